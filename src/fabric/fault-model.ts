// The kinds of fault, and what a family must say of them.
/** A node's output, one of its inputs, or one of its configuration cells, stuck at a value. */
export interface StuckFault {
  readonly site: 'output' | 'input' | 'cell';
  readonly node: number;
  /** Which input or cell; 0 for the output. */
  readonly index: number;
  readonly value: 0 | 1;
  /** Only for an output: it is not stuck at `value`, but wrong in some way that no list has. */
  readonly isSuspect?: true;
}

/** Two neighbouring wires, shorted. `value` wins where they differ: 0 is a wired AND, 1 a wired OR. */
export interface Bridge {
  readonly site: 'bridge';
  /** The lower of the two nodes. */
  readonly node: number;
  readonly other: number;
  readonly value: 0 | 1;
}

/** Every output in a tile is stuck at 0. Its shift registers still shift. */
export interface DeadTile {
  readonly site: 'tile';
  readonly tile: number;
  /** They are not stuck, but some are wrong in a way that no list has. */
  readonly isSuspect?: true;
}

export const CHAINS = ['tiles', 'io', 'scan'] as const;

/** A shift register that passes nothing on. */
export interface BrokenChain {
  readonly site: 'chain';
  readonly chain: (typeof CHAINS)[number];
  /** Where it is stuck, if that is known: in a tile of the tile chain, or at a node of the scan chain. */
  readonly cut?: { readonly place: number; readonly value: 0 | 1 };
}

/** A stuck cell of the code that shifts a tile array's columns. */
export interface StuckCode {
  readonly site: 'code';
  readonly array: number;
  readonly index: number;
  readonly value: 0 | 1;
}

export interface ShiftCode {
  /** The tile array's. */
  readonly name: string;
  readonly width: number;
  readonly tiles: readonly number[];
}

/** The faults that `faults` lists. */
export type NodeFault = StuckFault | Bridge;

export type Fault = NodeFault | DeadTile | BrokenChain | StuckCode;

/** Faults that share a node and a kind of site share a class. */
export type FaultSite = Pick<NodeFault, 'site' | 'node'>;

/** Which faults a fabric can have. */
export interface FaultModel {
  readonly classes: readonly FaultClassName[];
  /** Whether the chip has shift registers that can break. */
  readonly hasChains: boolean;
  /** One for each tile array. */
  readonly shiftCodes: readonly ShiftCode[];
  /** The name of some fault, for a message. */
  readonly example: string;
  classOf(site: FaultSite): FaultClassName;
  /** How many of a node's outputs, inputs and cells can be stuck. With no such output, it has no fault. */
  outputs(node: number): number;
  inputs(node: number): number;
  cells(node: number): number;
  /** The wires to which a wire can be bridged. */
  neighboursOf(node: number): number[];
  /** The nodes on which a fault can act. */
  reachOf(fault: NodeFault): number[];
  /** One fault for those that no test can tell apart. */
  representative(fault: NodeFault): NodeFault;
}

export const ISLAND_CLASS_NAMES = [
  'sb',
  'cb',
  'crossbar',
  'input',
  'select',
  'lut',
  'ff',
  'io',
  'bridge',
  'bypass',
] as const;

/** Every class that some family has. Results name them, so the list is part of the stored formats. */
export const FAULT_CLASS_NAMES = [...ISLAND_CLASS_NAMES, 'mux', 'carry', 'block'] as const;
export type FaultClassName = (typeof FAULT_CLASS_NAMES)[number];
