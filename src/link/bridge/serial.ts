// Serial ports, with `serialport`. After an unplug it may give no event and never call back, so
// nothing here waits on it without a deadline.
import { existsSync, readdirSync } from 'node:fs';
import { SerialPort } from 'serialport';
import type { ReweaveError } from '../../base/errors.js';
import { linkError } from '../link-error.js';
import type { ByteLine } from './byte-line.js';

const CALLBACK_MS = 1000;
const WATCH_MS = 500;

export interface SerialPortInfo {
  path: string;
  manufacturer?: string | undefined;
  serialNumber?: string | undefined;
  /** The USB vendor and product, as in `2341:0043`. */
  usbId?: string | undefined;
}

/** `device` is what a message calls the thing at the other end. */
export async function openSerial(path: string, baud: number, device = 'bridge'): Promise<ByteLine> {
  // DTR is left alone: setting it fails on a pty, and resets a board that has just started.
  const port = new SerialPort({ path, baudRate: baud, autoOpen: false });
  await new Promise<void>((resolve, reject) => {
    port.open((error) => {
      if (error) reject(explainOpening(path, baud, device, error.message));
      else resolve();
    });
  });
  port.on('error', () => undefined);
  let watch: NodeJS.Timeout | undefined;
  return {
    name: path,
    mayReset: true,
    write: (bytes) => {
      if (port.isOpen) port.write(bytes, 'latin1');
    },
    listen: (onBytes, onLoss) => {
      port.on('data', onBytes).on('error', onLoss).on('close', onLoss);
      if (!existsSync(path)) return;
      watch = setInterval(() => {
        if (!existsSync(path)) onLoss();
      }, WATCH_MS).unref();
    },
    setBaud: (baudRate) =>
      new Promise((resolve) => {
        const timer = setTimeout(resolve, CALLBACK_MS, false);
        port.update({ baudRate }, (error) => {
          clearTimeout(timer);
          resolve(!error);
        });
      }),
    close: () =>
      new Promise((resolve) => {
        clearInterval(watch);
        const timer = setTimeout(resolve, CALLBACK_MS);
        port.close(() => {
          clearTimeout(timer);
          resolve();
        });
      }),
  };
}

/** Errors from opening have no code, so their text is all there is to go by. */
function explainOpening(path: string, baud: number, device: string, message: string): ReweaveError {
  const refuse = (cause: string, remedy: string): ReweaveError =>
    linkError(`cannot open ${path}: ${cause}.`, remedy);
  if (/no such (file|device)|file not found/i.test(message))
    return refuse('no such serial port', `Plug the ${device} in; "reweave ports" lists the ports.`);
  if (/cannot lock|resource busy|access denied/i.test(message)) {
    return refuse(
      'another program has it open',
      'Close the serial monitor or the other run. ModemManager holds a new port for some seconds.',
    );
  }
  if (/permission denied|not permitted/i.test(message)) {
    return refuse(
      'permission denied',
      'Join the group that owns it ("sudo usermod -aG dialout $USER"), then log in again.',
    );
  }
  if (/inappropriate ioctl|is a directory/i.test(message))
    return refuse('it is not a serial port', '"reweave ports" lists the ports.');
  return refuse(
    message.replace(/^(Error:? )+/, ''),
    `Check that it is a serial port that runs at ${baud} baud.`,
  );
}

export async function listSerialPorts(): Promise<SerialPortInfo[]> {
  try {
    return (await SerialPort.list()).map(
      ({ path, manufacturer, serialNumber, vendorId, productId }) => ({
        path,
        manufacturer,
        serialNumber,
        usbId: vendorId && productId ? `${vendorId}:${productId}` : undefined,
      }),
    );
  } catch {
    // On Linux it needs udevadm, which containers and small systems lack.
    const names = existsSync('/dev') ? readdirSync('/dev') : [];
    return names
      .filter((name) => /^(tty(USB|ACM|AMA|S)|rfcomm)\d+$/.test(name))
      .map((name) => ({ path: `/dev/${name}` }));
  }
}
