import { readField, type Bits } from '../base/bits.js';
import { sourceNets, type Netlist } from './netlist.js';
import { PIN_HIGH, PIN_LOW, reduceSupport, rewire, truthTable } from './truth-table.js';

const ROWS_PER_CHARACTER = 8;
/** Past the characters that the rest of a key is made of. */
const KEY_CHARACTERS_FROM = 128;

/** A constant, a source, or a function of other signals. */
export interface Signal {
  readonly id: number;
  /** The first net that carried it. */
  readonly net: string;
  readonly inputs: readonly Signal[];
  /** Absent for a source. */
  readonly table?: Bits;
}

/**
 * Gives every function of narrow cells one canonical `Signal`, whatever the order of its pins.
 * Buffers, constants, and repeated or ignored inputs disappear. Two nets with the same signal are
 * therefore certainly equivalent.
 */
export class LogicStore {
  /** Each signal follows those that feed it. */
  readonly signals: Signal[] = [];
  private readonly byKey = new Map<string, Signal>();

  /** A store on top of `base` shares its signals, and adds nothing to it. */
  constructor(private readonly base?: LogicStore) {}

  /** Adds the sorted cells of a netlist. Sources of the same name are shared between netlists. */
  add(netlist: Netlist): (net: string) => Signal {
    const signals = new Map<string, Signal>();
    const signalOf = (net: string): Signal => {
      const signal = signals.get(net);
      if (signal === undefined) throw new Error(`net ${net} is read before it is driven`);
      return signal;
    };
    for (const net of sourceNets(netlist)) signals.set(net, this.intern(`=${net}`, net, []));
    for (const cell of netlist.cells) {
      signals.set(
        cell.output,
        this.define(cell.output, cell.inputs.map(signalOf), truthTable(cell)),
      );
    }
    return signalOf;
  }

  private define(net: string, pins: readonly Signal[], pinTable: Bits): Signal {
    const distinct: Signal[] = [];
    for (const pin of pins) {
      if (constantOf(pin) !== undefined || distinct.includes(pin)) continue;
      // Kept in order by insertion, which beats `sort` on so few.
      let place = distinct.length;
      for (; place > 0 && distinct[place - 1].id > pin.id; place--)
        distinct[place] = distinct[place - 1];
      distinct[place] = pin;
    }
    const feeds = pins.map((pin) => {
      const constant = constantOf(pin);
      if (constant === undefined) return distinct.indexOf(pin);
      return constant === 1 ? PIN_HIGH : PIN_LOW;
    });
    const { inputs, table } = reduceSupport(distinct, rewire(pinTable, feeds, distinct.length));
    if (inputs.length === 1 && table[1] === 1) return inputs[0];
    return this.intern(keyOf(inputs, table), net, inputs, table);
  }

  private intern(key: string, net: string, inputs: readonly Signal[], table?: Bits): Signal {
    let signal = this.base?.byKey.get(key) ?? this.byKey.get(key);
    if (signal === undefined) {
      const id = (this.base?.signals.length ?? 0) + this.signals.length;
      signal = { id, net, inputs, table };
      this.signals.push(signal);
      this.byKey.set(key, signal);
    }
    return signal;
  }
}

function keyOf(inputs: readonly Signal[], table: Bits): string {
  let key = '';
  for (const { id } of inputs) key += `${id},`;
  for (let first = 0; first < table.length; first += ROWS_PER_CHARACTER) {
    const rows = Math.min(ROWS_PER_CHARACTER, table.length - first);
    key += String.fromCharCode(KEY_CHARACTERS_FROM + readField(table, first, rows));
  }
  return key;
}

function constantOf({ table }: Signal): number | undefined {
  return table?.length === 1 ? table[0] : undefined;
}
