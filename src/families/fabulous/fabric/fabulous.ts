import type { Bits } from '../../../base/bits.js';
import type { Fabric, Site } from '../../../fabric/fabric.js';
import type { ChipIdentity } from '../../../link/port.js';
import type { Description } from '../model/description.js';
import type { Model, ModelPad, Pip } from '../model/model.js';

export interface BondedPad extends ModelPad {
  /** What the fabric receives from the pin. */
  readonly receiver: number;
  /** Its inputs are the data and the enable. That of an input-only pad has none. */
  readonly driver: number;
  /** The MUXes that feed its BEL's data and enable pins, whether or not the pin can use them. */
  readonly dataPin: number;
  readonly enablePin: number;
}

/** The order of a driver's inputs, and of a flip-flop's. */
export const DriverPin = { Data: 0, Enable: 1 } as const;
export const FlipFlopPin = { Data: 0, Clock: 1, Enable: 2 } as const;

/** An input of a BEL whose behaviour is not modelled. */
export interface OpaquePin {
  readonly name: string;
  readonly node: number;
  /** The level at which a test must hold it. */
  readonly quietAt?: 0 | 1 | undefined;
}

/** A hard block whose behaviour is modelled. It lies in no site, so a repair never moves it. */
export interface BlockOf<Node> {
  readonly type: 'mux' | 'memory' | 'multiplier';
  /** The pins that routes end at. Those of a wide MUX are its selects, since its data are fixed wires. */
  readonly data: readonly Node[];
  /** A memory's write enable, or a multiplier's clear. */
  readonly controls: readonly Node[];
  /** A memory's write address, and then each read address. */
  readonly addresses: readonly (readonly Node[])[];
  /** By feature, the MUX that gives each of its bits as a level. */
  readonly settings: Readonly<Record<string, Node>>;
  readonly outputs: readonly Node[];
  /** A memory's words, one after another, or a multiplier's accumulator. */
  readonly state: readonly Node[];
}

export interface Block extends BlockOf<number> {
  readonly nodes: readonly number[];
}

export interface Fabulous extends Fabric {
  readonly family: 'fabulous';
  readonly description: Description;
  readonly model: Model;
  /** The frame address of each of the graph's first bits. The tables of gates follow them. */
  readonly addresses: Int32Array;
  /** The graph's bits while every frame is 0. */
  readonly blankBits: Bits;
  /** The nodes of the constants 0 and 1, and of the dedicated clock. They lie in no tile. */
  readonly constants: readonly [low: number, high: number];
  readonly dedicatedClock: number;
  readonly hasDedicatedClock: boolean;
  /** Nodes of kind `Unknown` whose level is known while the chip runs. */
  readonly restingLevels: ReadonlyMap<number, 0 | 1>;
  readonly pads: readonly BondedPad[];
  readonly sites: readonly Site[];
  readonly blocks: readonly Block[];
  /** The types of the BELs whose behaviour is not modelled, and their inputs. */
  readonly opaqueTypes: readonly string[];
  readonly opaquePins: readonly OpaquePin[];
  /** The pips by which one input reaches a MUX, a gate or a flip-flop, from first to last. */
  pipsInto(node: number, input: number): Pip[];
}

export function isFabulous(fabric: Fabric): fabric is Fabulous {
  return fabric.family === 'fabulous';
}

export function identityOf({ fingerprint }: Fabulous, serial?: string): ChipIdentity {
  // These chips cannot say what they are, so the fabric's description speaks for them.
  return {
    idcode: Number.parseInt(fingerprint.slice(0, 8), 16),
    ...(serial !== undefined && { serial }),
  };
}

/** The flip-flops that feed themselves inside a block. */
export function accumulatorsOf({ blocks }: Fabulous): number[] {
  return blocks.flatMap(({ type, state }) => (type === 'multiplier' ? state : []));
}
