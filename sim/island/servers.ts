// A simulated chip as the outside world reaches it: behind a bridge, on JTAG pins, or over HTTP.
import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { BridgeDevice } from '../../firmware-protocol/device.js';
import { UNO_LIMITS } from '../../firmware-protocol/frame.js';
import type { ByteLine } from '../../src/link/bridge/byte-line.js';
import { chipListener } from '../../src/link/http/http-server.js';
import { bearerToken } from '../../src/link/http/token.js';
import { linkError } from '../../src/link/link-error.js';
import { listen, LOOPBACK } from '../../src/link/listen.js';
import type { ChipPort } from '../../src/link/port.js';
import type { Tap } from './shared-chain.js';

export interface ChipServer {
  /** Where it is: a URL, a serial path, or the `HOST:PORT` of a remote_bitbang target. */
  readonly address: string;
  /** Rejects if the server's serial port goes away. */
  readonly stopped: Promise<void>;
  close(): Promise<void>;
}

function served(
  address: string,
  server: { close(): Promise<void> },
  watch?: (fail: (error: Error) => void) => void,
): ChipServer {
  let stop: () => void;
  const stopped = new Promise<void>((resolve, reject) => {
    stop = resolve;
    watch?.((error) => {
      reject(error);
      void server.close();
    });
  });
  // A caller need not wait for the end.
  stopped.catch(() => undefined);
  const close = (): Promise<void> => {
    stop();
    return server.close();
  };
  return { address, stopped, close };
}

/** Acts as an Arduino Uno with the bridge firmware. */
export function serveBridge(tap: Tap, line: ByteLine): ChipServer {
  const device = new BridgeDevice(tap, UNO_LIMITS);
  return served(line.name, line, (fail) => {
    line.listen(
      (bytes) => {
        const reply = device.receive(bytes.toString('latin1'));
        if (reply !== '') line.write(reply);
      },
      () => {
        fail(linkError(`${line.name} went away.`, 'Make the port again, and start again.'));
      },
    );
  });
}

export async function serveHttp(chip: ChipPort, port: number): Promise<ChipServer> {
  const listener = chipListener(chip, { token: bearerToken() });
  const listening = await listen(createHttpServer(listener), port);
  return served(`http://${LOOPBACK}:${listening.port}`, listening);
}

const BITBANG = { firstLevels: 0x30, lastLevels: 0x37, read: 0x52, quit: 0x51 };

/** The target of OpenOCD's remote_bitbang driver. The chip has no reset pins and no lamp. */
export async function serveBitbang(tap: Tap, port: number): Promise<ChipServer> {
  const server = createServer({ noDelay: true }, (socket) => {
    let tck = 0;
    // TDO changes on the falling edge, so while TCK is high it has its old value.
    let tdo = tap.tdo;
    socket.on('error', () => undefined);
    socket.on('data', (bytes) => {
      let reply = '';
      for (const byte of bytes) {
        if (byte === BITBANG.read) reply += String(tdo);
        if (byte < BITBANG.firstLevels || byte > BITBANG.lastLevels) continue;
        if (byte & 4 && tck === 0) tap.clock((byte >> 1) & 1, byte & 1);
        tck = byte & 4;
        if (tck === 0) tdo = tap.tdo;
      }
      if (reply !== '') socket.write(reply);
      if (bytes.includes(BITBANG.quit)) socket.end();
    });
  });
  const listening = await listen(server, port);
  return served(`${LOOPBACK}:${listening.port}`, listening);
}
