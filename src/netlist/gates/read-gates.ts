// Reads structural Verilog as its own gates and cells, so that faults can sit on their pins.
import { badInput } from '../../base/errors.js';
import { quote, suggestion } from '../../base/words.js';
import { checkHierarchy, namedTop, rootsOf, topNote } from '../hierarchy.js';
import type { VerilogSource } from '../verilog-source.js';
import type { CellType } from './cell-type.js';
import { Elaboration, type Resolve } from './elaborate.js';
import type { Library } from './liberty.js';
import { moduleCell } from './module-cell.js';
import { parseModules, type GateModule, type GateSource } from './parse-modules.js';
import { toNetlist, type GateNetlist } from './to-netlist.js';
import { NotGates } from './tokens.js';

const SWITCH = /^(trireg|r?[npc]mos|r?tran(if[01])?)$/;

const OPERATORS_NOTE =
  'each operator was taken as one gate. The coverage is of that mapping, and not of the gates that synthesis would choose.';

/** Nothing, if the design is behavioural and must be synthesised. */
export function readGates(
  source: VerilogSource,
  library: Library,
  wantedTop: string | undefined,
): GateNetlist | undefined {
  let parsed: GateSource | undefined;
  try {
    parsed = parseModules(source);
    const modules = new Map([...parsed.modules].filter(([name]) => !library.has(name)));
    const roots = designRoots(modules);
    const file = source.units[source.units.length - 1].origins[0].file;
    const top = wantedTop === undefined ? roots.at(0) : namedTop(modules, wantedTop, file);
    if (top === undefined) return undefined;
    checkHierarchy(modules, top, ({ instances }) => instances.length / 2);
    const flat = new Elaboration(top, resolver(parsed, library));
    const read = toNetlist(top, flat);
    const choice = wantedTop === undefined ? topNote(top.name, roots) : [];
    return {
      ...read,
      notes: [...choice, ...(flat.hasOperators ? [OPERATORS_NOTE] : []), ...read.notes],
    };
  } catch (error) {
    if (!(error instanceof NotGates)) throw error;
    refuseUnreadable(error, parsed, library);
    return undefined;
  }
}

/** The modules that nothing uses, the largest first. A library's unused cells are none. */
function designRoots(modules: ReadonlyMap<string, GateModule>): GateModule[] {
  const mentioned = new Set(
    [...modules.values()].flatMap(({ name, obstacle }) =>
      (obstacle?.names ?? []).filter((each) => each !== name),
    ),
  );
  const roots = rootsOf(modules).filter(({ name }) => !mentioned.has(name));
  const designs = roots.filter(({ isMarkedCell }) => !isMarkedCell);
  const usesModules = ({ instances, obstacle }: GateModule): number =>
    Number(
      [...instances.map(({ type }) => type), ...(obstacle?.names ?? [])].some((name) =>
        modules.has(name),
      ),
    );
  return (designs.length > 0 ? designs : roots).sort(
    (left, right) =>
      usesModules(right) - usesModules(left) || right.instances.length - left.instances.length,
  );
}

function resolver({ modules, primitives }: GateSource, library: Library): Resolve {
  const leaf = (name: string): ReturnType<Resolve> => {
    const primitive = primitives.get(name);
    const cell = primitive ?? library.get(name)?.();
    return cell && { cell, isModule: primitive === undefined };
  };
  const opening: Resolve = (name) => leaf(name) ?? modules.get(name);
  // A module of several plain gates is the user's own hierarchy, and each gate in it counts.
  const cellOf = (module: GateModule): CellType | undefined => {
    const { isMarkedCell, blocks, instances } = module;
    const isModel =
      isMarkedCell ||
      blocks.length > 0 ||
      instances.some(({ type }) => primitives.has(type)) ||
      (instances.length <= 1 && instances.every(({ type }) => opening(type) === undefined));
    return isModel ? moduleCell(module, opening) : undefined;
  };
  const known = new Map<string, ReturnType<Resolve>>();
  return (name) => {
    if (known.has(name)) return known.get(name);
    const found = opening(name);
    const cell = found === undefined || 'cell' in found ? undefined : cellOf(found);
    known.set(name, cell === undefined ? found : { cell, isModule: true });
    return known.get(name);
  };
}

/** Yosys reads none of these either, and would only say "syntax error". */
function refuseUnreadable(
  { construct, at }: NotGates,
  parsed: GateSource | undefined,
  library: Library,
): void {
  if (SWITCH.test(construct)) {
    const remedy = 'Model the cell with gates or an always block, or give it with --liberty.';
    throw badInput(
      `${quote(construct)} is a switch-level construct, which is not read. ${remedy}`,
      at,
    );
  }
  const missing = /^module (.*)/.exec(construct)?.[1];
  if (missing !== undefined && missing !== 'Global_Clock') {
    const hint = suggestion(missing, [...library.keys(), ...(parsed?.modules.keys() ?? [])]);
    const remedy = 'Add its file to the command, or its library with --liberty.';
    throw badInput(
      `${quote(missing)} is a black box: no file defines that module.${hint} ${remedy}`,
      at,
    );
  }
  if (library.size > 0 || (parsed?.primitives.size ?? 0) > 0) {
    const cause = `${quote(construct)} has no place in a netlist of gates and cells.`;
    throw badInput(
      `${cause} Map all of the design to cells, and give the library with --liberty.`,
      at,
    );
  }
}
