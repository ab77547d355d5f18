// The pads of a chip that an agent serves.
import * as z from 'zod';
import { badInput } from '../../base/errors.js';
import { linkError } from '../link-error.js';
import { plainPadOperation } from '../plain-data.js';
import type { ChipIdentity, PadOperation } from '../port.js';
import { HttpPort } from './http-port.js';

/** Keeps a request far below the server's limit on a body. */
const MOST_VECTOR_CHARACTERS = 2 ** 20;

const replySchema = z.object({ readings: z.array(z.string()) });

export class HttpPadPort extends HttpPort {
  /** `expected` is what the caller takes the chip to be. The agent need not know its serial number. */
  constructor(
    url: URL,
    timeoutMs: number,
    token: string | undefined,
    private readonly expected: ChipIdentity,
  ) {
    super(url, timeoutMs, token);
  }

  override async identify(): Promise<ChipIdentity> {
    const { expected } = this;
    const served = await super.identify();
    // Another fabric may well have the same pads, and would fail this one's tests.
    if (served.idcode !== expected.idcode) {
      throw linkError(
        `${this.base} serves a chip of another fabric.`,
        'Check the address, and give the agent the same --arch as this command.',
      );
    }
    if (served.serial === undefined) return expected;
    if (expected.serial === undefined || expected.serial === served.serial) return served;
    throw badInput(
      `${this.base} serves chip ${served.serial}, not ${expected.serial}. Check the address, or leave out --serial-number.`,
    );
  }

  async runPads(operations: readonly PadOperation[]): Promise<string[]> {
    const readings: string[][] = [];
    for (const part of operations.flatMap(partsOf)) {
      const body = { operations: [plainPadOperation(part)] };
      readings.push((await this.call('pads', body, replySchema)).readings);
    }
    return readings.flat();
  }
}

function partsOf(operation: PadOperation): PadOperation[] {
  if (operation.op === 'load') return [operation];
  const { vectors } = operation;
  const parts: PadOperation[] = [];
  const most = Math.ceil(MOST_VECTOR_CHARACTERS / ((vectors.at(0)?.length ?? 0) + 1));
  for (let first = 0; first < vectors.length; first += most)
    parts.push({ op: 'apply', vectors: vectors.slice(first, first + most) });
  return parts;
}
