// A mapped design as the blocks that the placer moves. A block's output is the net that bears its name.
import type { Bits } from '../../../base/bits.js';
import type { HeldPin } from './resources.js';

/** A net, or a level that the pin's own MUX supplies. */
export type Feed = string | number;

export interface LogicBlock {
  readonly kind: 'logic';
  readonly name: string;
  readonly table: Bits;
  readonly inputs: readonly string[];
  readonly flipFlop?: {
    /** Absent for the dedicated clock. */
    readonly clock: string | undefined;
    readonly enable: Feed;
    readonly reset: Feed;
    readonly resetTo: number;
  };
}

export interface InverterBlock {
  readonly kind: 'inverter';
  readonly name: string;
  readonly input: string;
}

export interface PortBlock {
  readonly kind: 'port';
  readonly name: string;
  /** As a pin file names it. */
  readonly port: string;
  /** What the design needs of the pad. */
  readonly direction: 'input' | 'output' | 'both';
  readonly isRead: boolean;
  readonly data: Feed | undefined;
  /** As the pad's enable pin takes it. */
  readonly enable: Feed;
}

/** A held pin that has no constant of its own, and takes one from a LUT. */
export interface PinBlock {
  readonly kind: 'pin';
  readonly name: string;
  readonly pin: HeldPin;
  readonly input: string;
}

export type Block = LogicBlock | InverterBlock | PortBlock | PinBlock;

export type Role = 'lut' | 'clock' | 'enable' | 'reset' | 'resetLevel' | 'data';

/** A block's pins, with a LUT's first and in the order of its table. */
export function feedsOf(block: Block): [Role, Feed][] {
  const ifAny = (role: Role, feed?: Feed): [Role, Feed][] =>
    feed === undefined ? [] : [[role, feed]];
  if (block.kind === 'port') return [...ifAny('data', block.data), ['enable', block.enable]];
  if (block.kind !== 'logic') return [['data', block.input]];
  const { inputs, flipFlop } = block;
  return [
    ...inputs.flatMap((net) => ifAny('lut', net)),
    ...ifAny('clock', flipFlop?.clock),
    ...ifAny('enable', flipFlop?.enable),
    ...ifAny('reset', flipFlop?.reset),
    ...ifAny('resetLevel', flipFlop?.resetTo),
  ];
}
