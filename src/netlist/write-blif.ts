import { blifSafe, NameSpace, sourceNets, type Cell, type Cover, type Netlist } from './netlist.js';
import { truthTable } from './truth-table.js';

/** Writes a netlist as BLIF. Parity cells are written row by row, so they must be narrow. */
export function writeBlif(netlist: Netlist): string {
  const renamed = safeNames(netlist);
  const list = (directive: string, nets: readonly string[]): string =>
    [directive, ...nets.map((net) => renamed.get(net) ?? net)].join(' ');
  const lines = [
    `.model ${blifSafe(netlist.name)}`,
    list('.inputs', netlist.inputs),
    list('.outputs', netlist.outputs),
  ];
  const clocking = netlist.clock === undefined ? '' : ` ${list('re', [netlist.clock])}`;
  for (const { input, output, initial } of netlist.registers) {
    lines.push(`${list('.latch', [input, output])}${clocking} ${initial}`);
  }
  for (const cell of netlist.cells) {
    const { cubes, value } = coverOf(cell);
    lines.push(list('.names', [...cell.inputs, cell.output]));
    for (const cube of cubes) lines.push(`${cube} ${value}`.trimStart());
  }
  return `${lines.join('\n')}\n.end\n`;
}

/** BLIF has no quoting, so a name that it would misread gets another. */
function safeNames(netlist: Netlist): Map<string, string> {
  const nets = [...sourceNets(netlist), ...netlist.cells.map(({ output }) => output)];
  const unsafe = nets.filter((net) => blifSafe(net) !== net);
  const names = new NameSpace(unsafe.length > 0 ? nets : []);
  return new Map(unsafe.map((net) => [net, names.fresh(blifSafe(net))]));
}

function coverOf(cell: Cell): Cover {
  if (cell.logic.kind === 'cover') return cell.logic;
  const cubes: string[] = [];
  truthTable(cell).forEach((value, row) => {
    if (value === 1) cubes.push(cell.inputs.map((_, pin) => (row >> pin) & 1).join(''));
  });
  return { kind: 'cover', cubes, value: 1 };
}
