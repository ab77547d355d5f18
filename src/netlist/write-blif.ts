import type { Cell, Cover, Netlist } from './netlist.js';
import { truthTable } from './truth-table.js';

/** Writes a netlist as BLIF. Parity cells are written row by row, so they must be narrow. */
export function writeBlif(netlist: Netlist): string {
  const clocking = netlist.clock === undefined ? [] : ['re', netlist.clock];
  const lines = [
    `.model ${netlist.name}`,
    ['.inputs', ...netlist.inputs].join(' '),
    ['.outputs', ...netlist.outputs].join(' '),
  ];
  for (const { input, output, initial } of netlist.registers) {
    lines.push(['.latch', input, output, ...clocking, initial].join(' '));
  }
  for (const cell of netlist.cells) {
    const { cubes, value } = coverOf(cell);
    lines.push(['.names', ...cell.inputs, cell.output].join(' '));
    for (const cube of cubes) lines.push(`${cube} ${value}`.trimStart());
  }
  return `${lines.join('\n')}\n.end\n`;
}

function coverOf(cell: Cell): Cover {
  if (cell.logic.kind === 'cover') return cell.logic;
  const cubes: string[] = [];
  truthTable(cell).forEach((value, row) => {
    if (value === 1) cubes.push(cell.inputs.map((_, pin) => (row >> pin) & 1).join(''));
  });
  return { kind: 'cover', cubes, value: 1 };
}
