import type { Bits } from '../base/bits.js';
import { groupBy, startsOf } from '../base/group.js';
import {
  NameSpace,
  sinkNets,
  sourceNets,
  usedInputs,
  type LutNetlist,
} from '../netlist/netlist.js';
import { BUFFER } from '../netlist/truth-table.js';

/** What one BLE holds: a LUT, perhaps with a register behind it. */
export interface Element {
  readonly table: Bits;
  /** The register's initial value, if there is a register. */
  readonly initial?: 0 | 1;
}

/**
 * A LUT netlist in numbers. Its atoms are the elements, then the used inputs, then the outputs. A
 * net has the number of the atom that drives it. A connection takes one net to one atom.
 */
export class Design {
  /** Unregistered elements come first, in signal order. */
  readonly elements: Element[] = [];
  /** The net that each atom drives, or for an output its port. */
  readonly names: string[] = [];
  readonly firstInput: number;
  readonly firstOutput: number;
  readonly atomCount: number;

  /** Atom a receives connections `inputStart[a]` up to `inputStart[a + 1]`, in table order. */
  readonly inputStart: Int32Array;
  readonly netOf: Int32Array;
  readonly sinkOf: Int32Array;
  /** Net n's connections are `fanout[fanoutStart[n]]` up to `fanout[fanoutStart[n + 1]]`. */
  readonly fanoutStart: Int32Array;
  readonly fanout: Int32Array;

  constructor(readonly netlist: LutNetlist) {
    const reads: (readonly string[])[] = [];
    const addAtom = (name: string, inputs: readonly string[], element?: Element): void => {
      this.names.push(name);
      reads.push(inputs);
      if (element !== undefined) this.elements.push(element);
    };

    const readers = new Map<string, number>();
    for (const net of [...sinkNets(netlist), ...netlist.cells.flatMap(({ inputs }) => inputs)]) {
      readers.set(net, (readers.get(net) ?? 0) + 1);
    }
    const cellOf = new Map(netlist.cells.map((cell) => [cell.output, cell]));
    // A BLE has one output, so a LUT shares it with a register only if nothing else reads the LUT.
    const absorbed = new Set(
      netlist.registers.map(({ input }) => input).filter((net) => readers.get(net) === 1),
    );
    // The only buffers rename a net for an output, and a pad can take the net itself.
    const aliases = new Map<string, string>();
    for (const { output, inputs, logic } of netlist.cells) {
      if (inputs.length === 1 && logic.table[1] === 1) aliases.set(output, inputs[0]);
      else if (!absorbed.has(output)) addAtom(output, inputs, { table: logic.table });
    }
    // A wire from pad to pad may have no way to turn, and nothing that recovery could move.
    const relays = new Map<string, string>();
    const isInput = new Set(netlist.inputs);
    const taken = new NameSpace([...sourceNets(netlist), ...cellOf.keys()]);
    for (const port of netlist.outputs) {
      const net = aliases.get(port) ?? port;
      if (!isInput.has(net)) continue;
      const relay = relays.get(net) ?? taken.fresh(`${net}.relay`);
      if (!relays.has(net)) addAtom(relay, [net], { table: BUFFER });
      relays.set(net, relay);
    }
    for (const { input, output, initial } of netlist.registers) {
      const cell = absorbed.has(input) ? cellOf.get(input) : undefined;
      addAtom(output, cell?.inputs ?? [input], { table: cell?.logic.table ?? BUFFER, initial });
    }
    this.firstInput = this.names.length;
    for (const port of usedInputs(netlist)) addAtom(port, []);
    this.firstOutput = this.names.length;
    const netIndex = new Map(this.names.map((name, net) => [name, net]));
    for (const port of netlist.outputs)
      addAtom(port, [relays.get(aliases.get(port) ?? port) ?? port]);
    this.atomCount = this.names.length;

    this.inputStart = startsOf(reads.map(({ length }) => length));
    this.netOf = Int32Array.from(
      reads.flat(),
      (name) => netIndex.get(aliases.get(name) ?? name) ?? -1,
    );
    if (this.netOf.includes(-1)) throw new Error('the netlist has not been simplified');
    this.sinkOf = Int32Array.from(reads.flatMap((inputs, atom) => inputs.map(() => atom)));
    ({ starts: this.fanoutStart, members: this.fanout } = groupBy(this.netOf, this.firstOutput));
  }

  get connectionCount(): number {
    return this.netOf.length;
  }

  isRegistered(atom: number): boolean {
    return atom < this.firstInput && this.elements[atom].initial !== undefined;
  }

  inputNets(atom: number): Int32Array {
    return this.netOf.subarray(this.inputStart[atom], this.inputStart[atom + 1]);
  }

  connectionsOf(net: number): Int32Array {
    return this.fanout.subarray(this.fanoutStart[net], this.fanoutStart[net + 1]);
  }
}
