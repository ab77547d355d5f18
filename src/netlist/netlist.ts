import type { Bits } from '../base/bits.js';

/** A sum of products: the output is `value` where a cube of `0`, `1` and `-` matches. */
export interface Cover {
  readonly kind: 'cover';
  readonly cubes: readonly string[];
  readonly value: 0 | 1;
}

/** XOR or XNOR, whose cover would grow exponentially. */
export interface Parity {
  readonly kind: 'parity';
  readonly inverted: boolean;
}

/** A truth table. Input 0 is the lowest bit of the index. */
export interface Table {
  readonly kind: 'table';
  readonly table: Bits;
}

export type Logic = Cover | Parity | Table;

/** A gate or a LUT. It is named by the net that it drives. */
export interface Cell<Kind extends Logic = Logic> {
  readonly output: string;
  readonly inputs: readonly string[];
  readonly logic: Kind;
  readonly line?: number;
}

/** A flip-flop on the rising edge of the design's one clock. */
export interface Register {
  readonly output: string;
  readonly input: string;
  readonly initial: 0 | 1;
  readonly line?: number;
}

export interface Netlist<Kind extends Logic = Logic> {
  readonly name: string;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** The input that clocks the registers, if the source names one. */
  readonly clock?: string | undefined;
  readonly registers: readonly Register[];
  /** Each cell follows those that feed it, in any netlist that has passed `checkNetlist`. */
  readonly cells: readonly Cell<Kind>[];
}

export type LutNetlist = Netlist<Table>;

export function lutCell(output: string, inputs: readonly string[], table: Bits): Cell<Table> {
  return { output, inputs, logic: { kind: 'table', table } };
}

/** The nets whose values drive the logic: inputs, then register outputs. */
export function sourceNets(netlist: Netlist): string[] {
  return [...netlist.inputs, ...netlist.registers.map(({ output }) => output)];
}

/** The nets whose values the logic computes: outputs, then register inputs. */
export function sinkNets(netlist: Netlist): string[] {
  return [...netlist.outputs, ...netlist.registers.map(({ input }) => input)];
}

/** How messages name each of `sinkNets`. */
export function sinkLabels(netlist: Netlist): string[] {
  return [
    ...netlist.outputs.map((name) => `output ${name}`),
    ...netlist.registers.map(({ output }) => `register ${output}`),
  ];
}

/** The inputs that something reads. The others, and the clock, need no pad. */
export function usedInputs(netlist: Netlist): string[] {
  const read = new Set(sinkNets(netlist));
  for (const cell of netlist.cells) for (const net of cell.inputs) read.add(net);
  return netlist.inputs.filter((net) => read.has(net));
}

/** Finds a name as it is typed, or else in another case if only one name fits. */
export function nameFinder(names: readonly string[]): (typed: string) => string | undefined {
  const exact = new Set(names);
  const folded = new Map<string, string | undefined>();
  for (const name of exact) {
    const key = name.toLowerCase();
    folded.set(key, folded.has(key) ? undefined : name);
  }
  return (typed) => (exact.has(typed) ? typed : folded.get(typed.toLowerCase()));
}

/** A name without what would end it, start a comment or continue a line in BLIF. */
export function blifSafe(name: string): string {
  return name.replace(/[\s#\p{Cc}]|\\$/gu, '_') || '_';
}

/** Hands out net names that clash with none given so far. */
export class NameSpace {
  private readonly taken: Set<string>;
  private readonly lastSuffix = new Map<string, number>();

  constructor(taken: Iterable<string>) {
    this.taken = new Set(taken);
  }

  fresh(wanted: string): string {
    let name = wanted;
    while (this.taken.has(name)) {
      const suffix = (this.lastSuffix.get(wanted) ?? 0) + 1;
      this.lastSuffix.set(wanted, suffix);
      name = `${wanted}_${suffix}`;
    }
    this.taken.add(name);
    return name;
  }
}
