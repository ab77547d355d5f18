// Ports with fixed answers, and the operations that tests send them.
import { PadPort } from '../../src/link/pad-port.js';
import type { ChipPort, PadOperation } from '../../src/link/port.js';

export const PADS = ['X0Y1.A', 'X0Y1.B', 'X0Y2.A'];
export const IDENTITY = { idcode: 7 };
export const SETTINGS = { pads: PADS, identity: IDENTITY, timeoutMs: 10_000 };

export const apply = (...vectors: string[]): PadOperation => ({ op: 'apply', vectors });
export const load = (...bytes: number[]): PadOperation => ({
  op: 'load',
  bytes: Uint8Array.from(bytes),
});
export const link = (message: unknown) => ({ code: 'link', message });

export class FixedPort extends PadPort {
  constructor(private readonly readings: string[] | Error) {
    super(IDENTITY);
  }
  async runPads() {
    if (this.readings instanceof Error) throw this.readings;
    return this.readings;
  }
  async close() {}
}

export const scanPort: ChipPort = {
  identify: async () => IDENTITY,
  run: async () => [],
  close: async () => {},
};
