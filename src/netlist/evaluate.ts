import type { Bits } from '../base/bits.js';
import type { Random } from '../base/random.js';
import { sinkNets, sourceNets, type Logic, type Netlist } from './netlist.js';

/** Computes a netlist's sinks from its sources for 32 vectors at once, one in each bit of a word. */
export class Evaluator {
  readonly sourceCount: number;
  private readonly values: Int32Array;
  private readonly pins: Int32Array[];
  private readonly sinks: Int32Array;

  constructor(private readonly netlist: Netlist) {
    const sources = sourceNets(netlist);
    const nets = [...sources, ...netlist.cells.map(({ output }) => output)];
    const indexOf = new Map(nets.map((net, index) => [net, index]));
    const indices = (names: readonly string[]): Int32Array =>
      Int32Array.from(names, (net) => indexOf.get(net) ?? -1);
    this.sourceCount = sources.length;
    this.values = new Int32Array(nets.length);
    this.pins = netlist.cells.map(({ inputs }) => indices(inputs));
    this.sinks = indices(sinkNets(netlist));
  }

  /** Each cell's word, from the latest `evaluate`. */
  get cellValues(): Int32Array {
    return this.values.subarray(this.sourceCount);
  }

  /** Words in the order of `sourceNets` give words in the order of `sinkNets`. */
  evaluate(sources: Int32Array): Int32Array {
    const { values, pins, sourceCount } = this;
    values.set(sources);
    this.netlist.cells.forEach(({ logic }, cell) => {
      values[sourceCount + cell] = evaluateLogic(logic, pins[cell], values);
    });
    return this.sinks.map((net) => values[net]);
  }
}

/**
 * A word for each source. The share of ones changes from vector to vector, between 1/8 and 7/8,
 * because evenly random bits almost never excite a wide AND or OR.
 */
export function randomWords(count: number, random: Random): Int32Array {
  const sparse = 0x000000ff;
  const dense = 0x0000ff00;
  const strong = 0x00000f0f;
  return new Int32Array(count).map(() => {
    const push = random.word() | (random.word() & strong);
    return (random.word() & ~(push & sparse)) | (push & dense);
  });
}

function evaluateLogic(logic: Logic, pins: Int32Array, values: Int32Array): number {
  if (logic.kind === 'table') return lookUp(logic.table, 0, pins.length, pins, values);
  if (logic.kind === 'parity') {
    return pins.reduce((sum, net) => sum ^ values[net], logic.inverted ? -1 : 0);
  }
  let matched = 0;
  for (const cube of logic.cubes) {
    let product = -1;
    for (let pin = 0; pin < pins.length && product !== 0; pin++) {
      if (cube[pin] === '1') product &= values[pins[pin]];
      else if (cube[pin] === '0') product &= ~values[pins[pin]];
    }
    matched |= product;
  }
  return logic.value === 1 ? matched : ~matched;
}

function lookUp(
  table: Bits,
  row: number,
  width: number,
  pins: Int32Array,
  values: Int32Array,
): number {
  if (width === 0) return table[row] === 1 ? -1 : 0;
  const top = width - 1;
  const select = values[pins[top]];
  const low = lookUp(table, row, top, pins, values);
  const high = lookUp(table, row + (1 << top), top, pins, values);
  return (low & ~select) | (high & select);
}
