// Runs operations, which speak of the reference bit order, on a chip whose chains have another.
// A shift of whole blocks of a repeating order only needs its bits rearranged. Any other shift
// becomes a load of the whole chain, with what the reference chain would hold afterwards. So does
// every shift on a shared JTAG chain, where the other TAPs add cycles to each scan.
import type { Bits } from '../../../base/bits.js';
import { CHAINS } from '../../../fabric/fault-model.js';
import type { Chain, ChipOperation } from '../../../link/port.js';
import type { TestPort } from './test-port.js';

type Shift = Extract<ChipOperation, { op: 'shift' }>;

/** An operation in the chip's order. `sources` says where each bit of the answer is in its reading. */
export interface Rearranged {
  readonly operation: ChipOperation;
  readonly sources?: Int32Array;
}

export function toChipOrder(bits: Bits, order: Int32Array | undefined): Bits {
  return order === undefined ? bits : Uint8Array.from(bits, (_, cell) => bits[order[cell]]);
}

export function toReferenceOrder(cells: Bits, order: Int32Array | undefined): Bits {
  if (order === undefined) return cells;
  const bits = new Uint8Array(cells.length);
  cells.forEach((bit, cell) => (bits[order[cell]] = bit));
  return bits;
}

export class BitOrder {
  /** What each rearranged chain holds, in the reference order, where the host knows it. */
  private readonly contents = new Map<Chain, Bits>();

  private readonly orders: TestPort['order'];

  constructor(
    private readonly testPort: TestPort,
    private readonly isShared: boolean,
  ) {
    const inOrder = (chain: Chain): Int32Array | undefined =>
      isShared ? new Int32Array(testPort.chainLengths[chain]).map((_, cell) => cell) : undefined;
    this.orders = Object.fromEntries(
      CHAINS.map((chain) => [chain, testPort.order[chain] ?? inOrder(chain)]),
    );
  }

  async run(
    operations: readonly ChipOperation[],
    runOnChip: (batch: readonly ChipOperation[]) => Promise<Bits[]>,
  ): Promise<Bits[]> {
    const answers: Bits[] = [];
    let plans: Rearranged[][] = [];
    const flush = async (): Promise<void> => {
      const readings = await runOnChip(plans.flat().map(({ operation }) => operation));
      for (const answer of gathered(plans, readings)) answers.push(answer);
      plans = [];
    };
    for (const operation of operations) {
      if (operation.op !== 'shift' || !this.losesBits(operation)) {
        plans.push(this.rearrange(operation));
        continue;
      }
      // The bits that should stay in the chain must be fetched, to be put back.
      const { chain, bits, read } = operation;
      const blank = new Uint8Array(this.testPort.chainLengths[chain]);
      plans.push(this.rearrange({ op: 'shift', chain, bits: blank, read: true }));
      await flush();
      const [held] = answers.splice(-1);
      if (read) answers.push(held.slice(0, bits.length));
      this.contents.set(chain, held);
      plans.push(this.rearrange({ ...operation, read: false }));
    }
    await flush();
    return answers;
  }

  /** Whether a shift would put zeros in place of bits that should only have moved along. */
  losesBits({ chain, bits }: Shift): boolean {
    const order = this.orders[chain];
    if (order === undefined || bits.length === 0 || this.contents.has(chain)) return false;
    return bits.length < order.length && !this.goesAsItIs(order, bits.length);
  }

  rearrange(operation: ChipOperation): Rearranged[] {
    const setsClockGoing = operation.op === 'controls' && !operation.controls.releasePads;
    if (operation.op === 'clock' || setsClockGoing) this.contents.delete('scan');
    if (operation.op !== 'shift') return [{ operation }];
    const order = this.orders[operation.chain];
    if (order === undefined || operation.bits.length === 0) return [{ operation }];

    const parts: Rearranged[] = [];
    for (let at = 0; at < operation.bits.length; at += order.length) {
      const bits = operation.bits.subarray(at, at + order.length);
      parts.push(this.rearrangeShift({ ...operation, bits }, order));
    }
    return parts;
  }

  private rearrangeShift(shift: Shift, order: Int32Array): Rearranged {
    const { chain, bits } = shift;
    const before = this.contents.get(chain);
    const after = new Uint8Array(order.length);
    if (before !== undefined) after.set(before.subarray(bits.length));
    after.set(bits, order.length - bits.length);
    if (before !== undefined || bits.length === order.length) this.contents.set(chain, after);

    const sent = toChipOrder(this.goesAsItIs(order, bits.length) ? bits : after, order);
    const sources = new Int32Array(bits.length);
    for (let cell = 0; cell < sent.length; cell++)
      if (order[cell] < bits.length) sources[order[cell]] = cell;
    return { operation: { ...shift, bits: sent }, sources };
  }

  private goesAsItIs(order: Int32Array, count: number): boolean {
    return !this.isShared && movesWholeBlocks(order, count);
  }
}

/** The answer of each operation that reads, from the readings of its parts. */
function gathered(plans: readonly Rearranged[][], readings: readonly Bits[]): Bits[] {
  const unread = readings.toReversed();
  return plans.flatMap((plan) => {
    const parts = plan.flatMap(({ operation, sources }) => {
      const reading = isRead(operation) ? unread.pop() : undefined;
      if (reading === undefined) return [];
      return sources === undefined ? reading : Uint8Array.from(sources, (at) => reading[at]);
    });
    return parts.length > 1 ? [new Uint8Array(Buffer.concat(parts))] : parts;
  });
}

export function isRead(operation: ChipOperation): boolean {
  return operation.op === 'read-pads' || (operation.op === 'shift' && operation.read);
}

function movesWholeBlocks(order: Int32Array, count: number): boolean {
  return order.every((bit, cell) =>
    cell < count ? bit < count : bit === order[cell - count] + count,
  );
}
