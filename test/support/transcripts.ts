// Reads the conformance transcripts, whose form firmware-protocol/README.md gives.
import { readdirSync, readFileSync } from 'node:fs';
import { BridgeDevice } from '../../firmware-protocol/device.js';
import { UNO_LIMITS } from '../../firmware-protocol/frame.js';

const FOLDER = 'firmware-protocol/transcripts';

export const TRANSCRIPTS = readdirSync(FOLDER).map((name) => {
  const exchanges: { send: string; expect: string; pins: string }[] = [];
  for (const line of readFileSync(`${FOLDER}/${name}`, 'latin1').split('\n')) {
    const [, word, text] = /^(send|expect|pins) +(.*)$/.exec(line) ?? [];
    if (word === 'send') exchanges.push({ send: `${text}\n`, expect: '', pins: '' });
    if (word === 'expect') exchanges.at(-1)!.expect += `${text}\n`;
    if (word === 'pins') exchanges.at(-1)!.pins += text.replaceAll(' ', '');
  }
  return { name, exchanges };
});

/** The TypeScript device with TDO joined to TDI. It gives the reply and the pins for some bytes. */
export function loopedDevice(limits = UNO_LIMITS) {
  let pins = '';
  const clock = (tms: number, tdi: number) => ((pins += 2 * tms + tdi), tdi);
  const device = new BridgeDevice({ clock }, limits);
  return (send: string) => {
    pins = '';
    return { send, expect: device.receive(send), pins };
  };
}
