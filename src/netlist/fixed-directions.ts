// Where pads have no enable, an `inout` can still be built if each of its bits goes only one way.
import { badInput, type Location } from '../base/errors.js';
import { quote } from '../base/words.js';
import { sortCells } from './check.js';
import { fabricLacks, type ThreeStatePort } from './model.js';
import { lutCell, usedInputs, type Netlist } from './netlist.js';
import { simplify } from './simplify.js';
import { BUFFER } from './truth-table.js';

/** `netlist` is of LUTs. A bit that nothing drives or reads, such as a supply, is no port at all. */
export function withFixedDirections(
  netlist: Netlist,
  ports: readonly ThreeStatePort[],
  placeOf: (port: string) => Location,
): Netlist {
  const simple = new Map(simplify(netlist).cells.map((cell) => [cell.output, cell]));
  const constantOf = (net: string): number | undefined => {
    const cell = simple.get(net);
    if (cell?.inputs.length === 0) return cell.logic.table[0];
    const isBuffer = cell?.inputs.length === 1 && cell.logic.table[1] === 1;
    return isBuffer ? constantOf(cell.inputs[0]) : undefined;
  };
  const added = new Set<string>();
  const driven = new Map<string, string>();
  for (const { port, data, enable } of ports) {
    const isInout = port !== data;
    const level = constantOf(enable);
    if (level === undefined || (level === 0 && !isInout))
      throw fabricLacks(isInout ? 'inout' : 'tristate', port, placeOf(port));
    added.add(enable);
    if (isInout) added.add(data);
    if (isInout && level === 1) driven.set(port, data);
  }
  const fixed = simplify({
    ...netlist,
    inputs: netlist.inputs.filter((net) => !driven.has(net)),
    outputs: [...netlist.outputs.filter((net) => !added.has(net)), ...driven.keys()],
    cells: sortedWith(netlist, driven, placeOf),
  });
  const used = new Set([...usedInputs(fixed), fixed.clock]);
  const inouts = new Set(ports.map(({ port }) => port));
  return { ...fixed, inputs: fixed.inputs.filter((net) => used.has(net) || !inouts.has(net)) };
}

/** What reads a driven pin reads its data. */
function sortedWith(
  { cells }: Netlist,
  driven: ReadonlyMap<string, string>,
  placeOf: (port: string) => Location,
): Netlist['cells'] {
  const buffers = [...driven].map(([port, data]) => lutCell(port, [data], BUFFER));
  const { sorted, loop } = sortCells([...cells, ...buffers]);
  const looping = loop.find(({ output }) => driven.has(output))?.output;
  if (looping === undefined) return sorted;
  throw badInput(
    `${quote(looping)} is in a combinational loop. Break it with a register.`,
    placeOf(looping),
  );
}
