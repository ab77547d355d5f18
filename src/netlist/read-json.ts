import { badInput } from '../base/errors.js';
import { readJson } from '../base/json.js';
import { namedTop, rootsOf, topNote } from './hierarchy.js';
import type { Style } from './model.js';
import { blifSafe, NameSpace } from './netlist.js';
import type { SourceDesign } from './source-design.js';
import { formOf } from './source-design.js';
import type { Target } from './yosys-input.js';
import { canFloat } from './three-state.js';
import { isGate, isWordLevel } from './yosys-cells.js';
import {
  checkModules,
  flattenModules,
  hasInout,
  isMarked,
  modulesOf,
  restoreWidths,
  yosysJsonSchema,
} from './yosys-json.js';

/** Reads Yosys JSON. Gates and LUTs are taken as they are; word-level cells go back to Yosys. */
export async function readYosysJson(
  file: string,
  lutSize: number,
  top: string | undefined,
  style: Style,
  target?: Target,
): Promise<SourceDesign> {
  const at = { file };
  const locate = (): typeof at => at;
  const modules = modulesOf(readJson(file, yosysJsonSchema), locate);
  const marked = [...modules.values()].find((module) => isMarked(module, 'top'));
  const roots = rootsOf(modules).filter((module) => !isMarked(module, 'blackbox'));
  const chosen =
    top === undefined
      ? (marked ?? roots.at(0) ?? [...modules.values()].at(0))
      : namedTop(modules, top, file);
  if (chosen === undefined) throw badInput('it has no modules. Check the Yosys script.', at);
  const choice = top === undefined && marked === undefined ? topNote(chosen.name, roots) : [];

  const used = checkModules(modules, chosen);
  const types = used.flatMap(({ instances }) => instances.map(({ type }) => type));
  const needsYosys =
    types.some((type) => !modules.has(type) && isWordLevel(type)) ||
    hasInout(chosen) ||
    (style === 'controlled' && used.some(canFloat));
  if (!needsYosys) {
    const flat = flattenModules(used, chosen, locate, style);
    const form = types.some(isGate) ? 'gates' : formOf(flat.netlist, lutSize);
    return { ...flat, form, notes: [...choice, ...flat.notes] };
  }

  for (const module of used) restoreWidths(module);
  // The user's name for the top must not reach the script.
  const alias = new NameSpace(modules.keys()).fresh('design');
  const bodies = used.map(
    (module) => [module === chosen ? alias : module.name, module.body] as const,
  );
  const { synthesise } = await import('./synthesise.js');
  const design = await synthesise(
    {
      commands: () => ['read_json design.json'],
      files: { 'design.json': JSON.stringify({ modules: Object.fromEntries(bodies) }) },
      top: alias,
      target,
      locate,
      findNet: locate,
      reword: (message) => message,
    },
    lutSize,
    style,
  );
  return {
    ...design,
    netlist: { ...design.netlist, name: blifSafe(chosen.name) },
    notes: [...choice, ...design.notes],
  };
}
