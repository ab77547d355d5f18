// Mapping for flip-flops that start unknown. Restructured logic is equivalent for 0 and 1, but may stay
// unknown where the source did not, and then a reset no longer clears a simulation. So the logic is
// mapped twice, freely and gate for gate, and a ternary simulation picks the outputs that must take
// the second.
import type { Bits } from '../base/bits.js';
import { Random } from '../base/random.js';
import { randomWords } from './evaluate.js';
import { mapByRecipes } from './map-luts.js';
import {
  lutCell,
  NameSpace,
  type Cell,
  type LutNetlist,
  type Netlist,
  type Table,
} from './netlist.js';
import { simplify } from './simplify.js';
import { BUFFER } from './truth-table.js';

const TUNING = {
  /** ABC's recipes. `fast` is Yosys's own; `small` gives about 5% fewer LUTs, in more levels. */
  recipes: { fast: '', small: 'strash; dc2; dch; if -a; mfs2; lutpack' },
  faithfulRecipe: 'strash; if -a',
  /** Words of 32 vectors in which the ports are known and the states are not. */
  randomWords: 16,
};

export type MappingAim = keyof typeof TUNING.recipes;

/** `logic` has no registers. Its inputs are the ports, and then `stateCount` outputs of flip-flops. */
export async function mapResettable(
  logic: Netlist,
  stateCount: number,
  lutSize: number,
  aim: MappingAim,
): Promise<LutNetlist> {
  const [free, faithful] = await mapByRecipes(logic, lutSize, [
    TUNING.recipes[aim],
    TUNING.faithfulRecipe,
  ]);
  return keepKnown(free, faithful, stateCount);
}

/** `mapped`, but with the logic of `faithful` for each output that only it can bring to a known value. */
export function keepKnown(
  mapped: LutNetlist,
  faithful: LutNetlist,
  stateCount: number,
): LutNetlist {
  const lost = new Set<string>();
  for (const inputs of stimuli(mapped.inputs.length, stateCount)) {
    const found = unknownOutputs(mapped, inputs);
    unknownOutputs(faithful, inputs).forEach((unknown, output) => {
      if ((found[output] & ~unknown) !== 0) lost.add(mapped.outputs[output]);
    });
  }
  if (lost.size === 0) return mapped;

  const names = new NameSpace([...mapped.inputs, ...mapped.outputs]);
  const cells: Cell<Table>[] = [];
  for (const netlist of [mapped, faithful]) {
    const renamed = new Map(netlist.cells.map(({ output }) => [output, names.fresh(output)]));
    const rename = (net: string): string => renamed.get(net) ?? net;
    for (const { output, inputs, logic } of netlist.cells)
      cells.push(lutCell(rename(output), inputs.map(rename), logic.table));
    for (const output of netlist.outputs) {
      if (renamed.has(output) && lost.has(output) === (netlist === faithful))
        cells.push(lutCell(output, [rename(output)], BUFFER));
    }
  }
  return simplify({ ...mapped, cells });
}

/** A net in 32 vectors: where it may be 0, and where it may be 1. */
interface Ternary {
  readonly low: number;
  readonly high: number;
}

const UNKNOWN: Ternary = { low: -1, high: -1 };

/** Each input alone at each level, as a reset would be; then all the ports at once, as for a load. */
function* stimuli(inputCount: number, stateCount: number): Generator<Ternary[]> {
  for (let first = 0; first < inputCount; first += 16) {
    yield Array.from({ length: inputCount }, (_, input) => {
      const place = input - first;
      return place < 0 || place >= 16
        ? UNKNOWN
        : { low: ~(1 << place), high: ~(1 << (place + 16)) };
    });
  }
  const random = new Random(0);
  for (let round = 0; round < TUNING.randomWords; round++) {
    const ports = [...randomWords(inputCount - stateCount, random)];
    yield [
      ...ports.map((high) => ({ low: ~high, high })),
      ...Array<Ternary>(stateCount).fill(UNKNOWN),
    ];
  }
}

function unknownOutputs(netlist: LutNetlist, inputs: readonly Ternary[]): number[] {
  const values = new Map(netlist.inputs.map((net, input) => [net, inputs[input]]));
  const valueOf = (net: string): Ternary => values.get(net) ?? UNKNOWN;
  for (const cell of netlist.cells)
    values.set(cell.output, lookUp(cell.logic.table, cell.inputs.map(valueOf)));
  return netlist.outputs.map(valueOf).map(({ low, high }) => low & high);
}

function lookUp(table: Bits, pins: readonly Ternary[]): Ternary {
  let low = 0;
  let high = 0;
  for (let row = 0; row < table.length; row++) {
    let possible = -1;
    for (let pin = 0; pin < pins.length; pin++)
      possible &= ((row >> pin) & 1) === 1 ? pins[pin].high : pins[pin].low;
    if (table[row] === 1) high |= possible;
    else low |= possible;
  }
  return { low, high };
}
