// The checks that come before flattening, whatever the format: which model is the top, and whether
// the hierarchy ends, and at what size. They visit each model once, however often it is used.
import { badInput, type Location } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { listed, quote, suggestion } from '../base/words.js';
import { checkSize } from './check.js';
import { nameFinder } from './netlist.js';

export interface Use {
  readonly type: string;
  readonly at: Location;
}

/** As much of a model or module as these checks need. */
export interface Outline {
  readonly name: string;
  readonly at: Location;
  readonly instances: readonly Use[];
}

/** The models that no other one uses. */
export function rootsOf<Item extends Outline>(models: ReadonlyMap<string, Item>): Item[] {
  const used = new Set<string>();
  for (const { name, instances } of models.values()) {
    for (const { type } of instances) if (type !== name) used.add(type);
  }
  return [...models.values()].filter(({ name }) => !used.has(name));
}

export function namedTop<Item>(models: ReadonlyMap<string, Item>, top: string, file: string): Item {
  const names = [...models.keys()];
  const model = models.get(nameFinder(names)(top) ?? top);
  if (model !== undefined) return model;
  const remedy = suggestion(top, names) || ` Give --top one of ${listed(names.map(quote))}.`;
  throw badInput(`the design has no module ${quote(top)}.${remedy}`, { file });
}

export function topNote(chosen: string, roots: readonly Outline[]): string[] {
  const others = roots.filter(({ name }) => name !== chosen).map(({ name }) => quote(name));
  if (others.length === 0) return [];
  return [`${quote(chosen)} was taken as the top, not ${listed(others)}: --top chooses another.`];
}

export function tooDeep(at: Location): Error {
  const cause = `the hierarchy is deeper than the limit of ${LIMITS.hierarchyDepth} levels.`;
  return badInput(`${cause} Flatten it, or end its recursion.`, at);
}

/**
 * Refuses recursion, and a hierarchy that would be too deep or too large once flat. `ownSize`
 * counts a model's cells without those of the models in it. Returns the models in use.
 */
export function checkHierarchy<Item extends Outline>(
  models: ReadonlyMap<string, Item>,
  top: Item,
  ownSize: (model: Item) => number,
): Item[] {
  const measured = new Map<Item, { size: number; depth: number }>();
  const path: Item[] = [];
  const measure = (model: Item, at: Location): { size: number; depth: number } => {
    if (path.includes(model)) {
      const loop = path.slice(path.indexOf(model) + 1).map(({ name }) => quote(name));
      const through = loop.length > 0 ? `, through ${listed(loop)}` : '';
      throw badInput(`${quote(model.name)} contains itself${through}. Remove the recursion.`, at);
    }
    const known = measured.get(model);
    if (path.length + (known?.depth ?? 1) > LIMITS.hierarchyDepth) {
      throw tooDeep(at);
    }
    if (known !== undefined) return known;

    const total = { size: ownSize(model), depth: 1 };
    checkSize(total.size, model.at.file, model.at.line);
    path.push(model);
    for (const use of model.instances) {
      const child = models.get(use.type);
      if (child === undefined) continue;
      const { size, depth } = measure(child, use.at);
      // Even an empty model costs work, each time that it is used.
      total.size += Math.max(size, 1);
      total.depth = Math.max(total.depth, depth + 1);
      checkSize(total.size, use.at.file, use.at.line);
    }
    path.pop();
    measured.set(model, total);
    return total;
  };
  measure(top, top.at);
  return [...measured.keys()];
}
