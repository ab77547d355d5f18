import { badInput, type Location } from '../base/errors.js';
import { quote } from '../base/words.js';
import { withBlocksNamed } from './block-names.js';
import { PRIMITIVES } from './board-ports.js';
import { checkHierarchy, namedTop, rootsOf, topNote, type Outline, type Use } from './hierarchy.js';
import type { Style } from './model.js';
import type { SourceDesign } from './source-design.js';
import { synthesise } from './synthesise.js';
import type { ReadOptions, YosysInput } from './yosys-input.js';
import { dropTestbenches } from './testbenches.js';
import { OPAQUE, VerilogSource, type Unit } from './verilog-source.js';

const PLACE = /source(\d+)\.v:(\d+)[\d.-]*/g;

/** What a glance at the text shows of a module. Only Yosys knows what macros and generates add. */
interface Sketch extends Outline {
  readonly instances: Use[];
  /** The instances that come before any condition or macro, and so are certain to exist. */
  readonly certain: Use[];
  /** Where each identifier first stands. */
  readonly mentions: Map<string, Location>;
}

/** Synthesises Verilog. `notes` say what that changed. */
export async function readVerilog(
  files: readonly string[],
  lutSize: number,
  wantedTop: string | undefined,
  options: ReadOptions,
  style: Style,
): Promise<SourceDesign> {
  if (wantedTop !== undefined && !/^[A-Za-z_][\w$]*$/.test(wantedTop)) {
    throw badInput(
      `${quote(wantedTop)} is not a module name. Give --top a plain Verilog identifier.`,
    );
  }
  const source = new VerilogSource(files, options);
  const { units } = source;
  const leftOut = dropTestbenches(units, wantedTop);
  const whole = { file: files[0] };
  const modules = sketchModules(source);
  const isSketchWhole =
    modules.size > 0 && ![...modules.keys()].some((name) => name.startsWith('`'));
  const top =
    wantedTop !== undefined && isSketchWhole
      ? namedTop(modules, wantedTop, whole.file).name
      : wantedTop;
  checkCertainHierarchy(modules, top);

  const placeOf = (unit: string, line: string): Location => {
    const found = units.at(Number(unit));
    return found === undefined || line === '0'
      ? { file: found?.origins[0].file ?? whole.file }
      : source.locate(found, Number(line));
  };
  // With a known top, modules are elaborated only with the parameters that they are given.
  const read = (unit: Unit): string =>
    `read_verilog ${asSystemVerilog.has(unit) ? '-sv ' : ''}${top === undefined ? '' : '-defer '}${unit.name}`;
  const asSystemVerilog = new Set(units.filter(({ isSystemVerilog }) => isSystemVerilog));
  const primitives = [...PRIMITIVES]
    .filter(([name]) => !modules.has(name) && units.some(({ text }) => text.includes(name)))
    .map(([name, ports]) => `(* blackbox *) module ${name} ${ports}; endmodule\n`);
  const input: YosysInput = {
    commands: () => [
      ...units.map(read),
      ...(primitives.length > 0 ? ['read_verilog primitives.v'] : []),
    ],
    // Some words of SystemVerilog are legal names in Verilog, so a file is first read as its name says.
    reconsider: (report) => {
      const unit = units.at(Number([...report.matchAll(PLACE)].at(0)?.[1] ?? units.length));
      if (unit === undefined || asSystemVerilog.has(unit)) return false;
      asSystemVerilog.add(unit);
      return true;
    },
    files: Object.fromEntries([
      ...units.map(({ name, text }) => [name, `${withBlocksNamed(text)}\n`] as const),
      ...source.data,
      ['primitives.v', primitives.join('')],
    ]),
    target: options.target,
    loop: onlyLoop(source),
    top,
    locate: (text) => {
      const missing = source.missing.get(/Can not open file `(.*)`/.exec(text)?.[1] ?? '');
      if (missing !== undefined) return missing;
      // A flattened cell lists its instances too, in an order that differs between releases.
      const place =
        [...text.matchAll(PLACE)].findLast(([, , line]) => line !== '0') ??
        [...text.matchAll(PLACE)].at(0);
      return place === undefined ? whole : placeOf(place[1], place[2]);
    },
    findNet: (name, module) => {
      const likely =
        modules.get(module) ?? [...modules.values()].find(({ mentions }) => mentions.has(name));
      return likely?.mentions.get(name) ?? likely?.at ?? whole;
    },
    reword: (message) =>
      message.replace(PLACE, (_, unit: string, line: string) => {
        const at = placeOf(unit, line);
        return at.line === undefined ? at.file : `${at.file}:${at.line}`;
      }),
  };
  const design = await synthesise(input, lutSize, style);
  const choice = top === undefined ? topNote(design.netlist.name, rootsOf(modules)) : [];
  return { ...design, notes: [...leftOut, ...choice, ...design.notes] };
}

/** Where the design's loop is, if it has just one. */
function onlyLoop(source: VerilogSource): Location | undefined {
  const words = new RegExp(`${OPAQUE.source}|\\b(for|while)\\s*\\(`, 'g');
  const loops = source.units.flatMap((unit) => {
    const placeOf = source.locator(unit);
    const found = [...unit.text.matchAll(words)].filter((match) => match.at(1) !== undefined);
    return found.map(({ index }) => placeOf(index));
  });
  return loops.length === 1 ? loops[0] : undefined;
}

function sketchModules(source: VerilogSource): Map<string, Sketch> {
  const modules = new Map<string, Sketch>();
  // A name before parameters or before an instance's name, or else any name.
  const words = new RegExp(
    `${OPAQUE.source}|(\`?[A-Za-z_][\\w$]*)(?=(\\s*#|\\s+[\\w$]+\\s*[([])?)`,
    'g',
  );
  for (const unit of source.units) {
    const placeOf = source.locator(unit);
    let module: Sketch | undefined;
    let previous = '';
    let isCertain = true;
    for (const match of unit.text.matchAll(words)) {
      const [token, word, instance] = match as (string | undefined)[];
      if (/^\/.*translate_off/.test(token ?? '')) isCertain = false;
      if (word === undefined) continue;
      if (previous === 'module' || previous === 'macromodule') {
        module = {
          name: word,
          at: placeOf(match.index),
          instances: [],
          certain: [],
          mentions: new Map(),
        };
        modules.set(word, module);
        isCertain = true;
      } else if (word === 'endmodule') module = undefined;
      else if (/^(if|case|for|function|task|begin|`.*)$/.test(word)) isCertain = false;
      else if (module !== undefined) {
        if (!module.mentions.has(word)) module.mentions.set(word, placeOf(match.index));
        if (instance !== undefined) {
          const use = { type: word, at: placeOf(match.index) };
          module.instances.push(use);
          if (isCertain) module.certain.push(use);
        }
      }
      previous = word;
    }
  }
  return modules;
}

/** Refuses plain recursion and plain hierarchy bombs without waiting for Yosys to start. */
function checkCertainHierarchy(
  modules: ReadonlyMap<string, Sketch>,
  top: string | undefined,
): void {
  const certain = new Map<string, Outline>(
    [...modules].map(([name, { at, certain: instances }]) => [name, { name, at, instances }]),
  );
  const roots = rootsOf(certain);
  const tops = [...certain.values()].filter(({ name }) => name === top);
  const likelyTops = roots.length > 0 ? roots : [...certain.values()];
  const candidates = top === undefined ? likelyTops : tops;
  if (candidates.length === 0) return;
  const instances = candidates.map(({ name, at }) => ({ type: name, at }));
  const all =
    candidates.length === 1 ? candidates[0] : { name: '', at: candidates[0].at, instances };
  checkHierarchy(certain, all, () => 0);
}
