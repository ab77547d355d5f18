// Ports to chips that have no scan chains, and are reached through their pads alone.
import type { Bits } from '../base/bits.js';
import { badInput } from '../base/errors.js';
import { linkError } from './link-error.js';
import { readingsProblem } from './pad-text.js';
import type { ChipIdentity, ChipPort, PadOperation } from './port.js';

/** The host's way to the pads: it gives one sound reading for each vector, whatever the port. */
export async function runPads(
  port: ChipPort,
  operations: readonly PadOperation[],
  padCount: number,
): Promise<string[]> {
  const readings = await runPadsUnchecked(port, operations);
  const problem = readingsProblem(readings, vectorsOf(operations).length, padCount);
  if (problem === undefined) return readings;
  throw linkError(`the device gave ${problem}.`, 'Check that it is set up for this fabric.');
}

/** For a go-between, which leaves it to the host to check the readings. */
export async function runPadsUnchecked(
  port: ChipPort,
  operations: readonly PadOperation[],
): Promise<string[]> {
  if (port.runPads !== undefined) return port.runPads(operations);
  throw badInput(
    'this chip is reached through its pads, which this device cannot do. Use sim or exec:COMMAND.',
  );
}

export function vectorsOf(operations: readonly PadOperation[]): string[] {
  return operations.flatMap((operation) => (operation.op === 'apply' ? operation.vectors : []));
}

export abstract class PadPort implements ChipPort {
  /** Such a chip cannot say what it is, so the caller does. */
  constructor(private readonly identity: ChipIdentity) {}

  identify(): Promise<ChipIdentity> {
    return Promise.resolve(this.identity);
  }

  run(): Promise<Bits[]> {
    return Promise.reject(
      linkError(
        'this device reaches only the pads of a chip, and has no scan chains.',
        'Check that the fabric is the one on this device.',
      ),
    );
  }

  abstract runPads(operations: readonly PadOperation[]): Promise<string[]>;

  abstract close(): Promise<void>;
}
