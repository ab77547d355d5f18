import { badInput, ReweaveError } from '../base/errors.js';
import { listed, printable } from '../base/words.js';
import { sampledDifferences } from './compare.js';
import { lutCell, NameSpace, sinkNets, sourceNets } from './netlist.js';
import type { Cell, LutNetlist, Netlist } from './netlist.js';
import { readBlif } from './read-blif.js';
import { simplify } from './simplify.js';
import { BUFFER } from './truth-table.js';
import { writeBlif } from './write-blif.js';
import { overrun, runYosys } from './yosys.js';

/**
 * Maps any netlist to LUTs with Yosys. Yosys sees only the logic between ports and registers, under
 * plain made-up names, so that it can neither rename nor remove one of them.
 */
export async function mapToLuts(netlist: Netlist, lutSize: number): Promise<LutNetlist> {
  const [mapped] = await mapByRecipes(netlist, lutSize, ['']);
  return mapped;
}

/** One mapping for each recipe of ABC commands, in one run of Yosys. An empty recipe is Yosys's own. */
export async function mapByRecipes(
  netlist: Netlist,
  lutSize: number,
  recipes: readonly string[],
): Promise<LutNetlist[]> {
  const script = recipes.flatMap((recipe, index) => [
    ...(index > 0 ? ['design -reset'] : []),
    'read_blif -sop logic.blif',
    'techmap',
    'opt_expr',
    'opt_clean -purge',
    `abc -lut ${lutSize}${recipe && ` -script +${recipe.replaceAll('; ', ';').replaceAll(' ', ',')}`}`,
    'opt_clean -purge',
    `write_blif mapped${index}.blif`,
  ]);
  const run = await runYosys(script, { 'logic.blif': writeBlif(anonymousLogic(netlist)) });
  if (run.exceeded !== undefined) throw badInput(overrun(run.exceeded));
  return recipes.map((_, index) => {
    const text = run.files.get(`mapped${index}.blif`);
    if (!run.succeeded || text === undefined) {
      throw mappingError(`failed: ${printable(run.log.trim().split('\n').at(-1) ?? '')}`);
    }
    const mapped = simplify(restoreNames(readBlif(text, 'the netlist from Yosys'), netlist));
    const differences = sampledDifferences(netlist, mapped);
    if (differences.length > 0)
      throw mappingError(`changed the function of ${listed(differences)}`);
    return mapped;
  });
}

function mappingError(outcome: string): ReweaveError {
  const remedy = 'Try another Yosys, through REWEAVE_YOSYS.';
  return new ReweaveError('check-failed', `mapping with Yosys ${outcome}. ${remedy}`);
}

const sourcePort = (index: number): string => `i${index}`;
const sinkPort = (index: number): string => `o${index}`;

function anonymousLogic(netlist: Netlist): Netlist {
  const sources = sourceNets(netlist);
  const sinks = sinkNets(netlist);
  const alias = new Map(sources.map((net, index) => [net, sourcePort(index)]));
  netlist.cells.forEach(({ output }, index) => alias.set(output, `n${index}`));
  const rename = (net: string): string => alias.get(net) ?? net;

  const cells = netlist.cells.flatMap((cell) => splitParity(renameCell(cell, rename)));
  sinks.forEach((net, index) => cells.push(lutCell(sinkPort(index), [rename(net)], BUFFER)));
  const outputs = sinks.map((_, index) => sinkPort(index));
  return { name: 'logic', inputs: sources.map(rename), outputs, registers: [], cells };
}

function renameCell({ output, inputs, logic }: Cell, rename: (net: string) => string): Cell {
  return { output: rename(output), inputs: inputs.map(rename), logic };
}

/** A balanced tree of two-input XORs, since BLIF has no parity gate. */
function splitParity(cell: Cell): Cell[] {
  if (cell.logic.kind !== 'parity') return [cell];
  const cells: Cell[] = [];
  const pending = [...cell.inputs];
  let next = 0;
  for (; pending.length - next > 2; next += 2) {
    const output = `${cell.output}_${next}`;
    cells.push({
      output,
      inputs: pending.slice(next, next + 2),
      logic: { kind: 'parity', inverted: false },
    });
    pending.push(output);
  }
  cells.push({ ...cell, inputs: pending.slice(next) });
  return cells;
}

function restoreNames(logic: Netlist, original: Netlist): Netlist {
  const sources = sourceNets(original);
  const isSource = new Set(sources);
  const names = new NameSpace([...sources, ...original.outputs]);
  const alias = new Map(sources.map((net, index) => [sourcePort(index), net]));
  original.outputs.forEach((net, index) => {
    if (!isSource.has(net)) alias.set(sinkPort(index), net);
  });
  logic.cells.forEach(({ output }, index) => {
    if (!alias.has(output)) alias.set(output, names.fresh(`lut${index}`));
  });
  const rename = (net: string): string => alias.get(net) ?? net;

  const registers = original.registers.map((register, index) => ({
    ...register,
    input: rename(sinkPort(original.outputs.length + index)),
  }));
  return { ...original, registers, cells: logic.cells.map((cell) => renameCell(cell, rename)) };
}
