import { LogicStore } from './logic-store.js';
import {
  lutCell,
  sinkNets,
  type Cell,
  type LutNetlist,
  type Netlist,
  type Table,
} from './netlist.js';
import { BUFFER } from './truth-table.js';

/**
 * Turns narrow cells into LUTs, without constants, copies or logic that nothing reads. Ports and
 * registers all stay, under their names. The only buffers left give an output its name.
 */
export function simplify(netlist: Netlist): LutNetlist {
  const store = new LogicStore();
  const signalOf = store.add(netlist);

  const live = new Set(sinkNets(netlist).map(signalOf));
  for (const signal of live) for (const input of signal.inputs) live.add(input);

  const cells: Cell<Table>[] = [];
  for (const signal of store.signals) {
    if (signal.table === undefined || !live.has(signal)) continue;
    cells.push(
      lutCell(
        signal.net,
        signal.inputs.map(({ net }) => net),
        signal.table,
      ),
    );
  }
  for (const output of netlist.outputs) {
    const { net } = signalOf(output);
    if (net !== output) cells.push(lutCell(output, [net], BUFFER));
  }
  const registers = netlist.registers.map(({ input, output, initial }) => ({
    output,
    input: signalOf(input).net,
    initial,
  }));
  return { ...netlist, registers, cells };
}
