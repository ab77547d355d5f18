// BLIF as in "Berkeley Logic Interchange Format" (1992), with the extensions of VPR, Yosys and ABC.
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { badInput, type Location, type ReweaveError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { contentLines, readText } from '../base/read-file.js';
import { counted, quote, suggestion } from '../base/words.js';
import { countCells } from './check.js';
import { flatten } from './flatten.js';
import { namedTop, rootsOf, topNote } from './hierarchy.js';
import {
  emptyModel,
  fabricLacks,
  type Instance,
  type Model,
  type NotedNetlist,
  type Style,
} from './model.js';
import type { Cell, Netlist } from './netlist.js';

/** Directives that carry timing, area or annotations, and no logic. */
const IGNORED = new Set(
  `.area .delay .wire .wire_load_slope .input_arrival .default_input_arrival .output_required
  .default_output_required .input_drive .default_input_drive .output_load .default_output_load
  .max_input_load .default_max_input_load .cycle .clock_event .input_required .output_arrival
  .and_gate_delay .attrib .no_merge .latch_order .code`.split(/\s+/),
);
const COMMON = ['.model', '.inputs', '.outputs', '.names', '.latch', '.subckt', '.conn', '.end'];
const CELL = /^[^\S\n]*\.(?:names|latch|subckt|gate|conn|barbuf)\s/gim;

interface Statement {
  readonly words: string[];
  readonly line: number;
}

interface OpenCover {
  readonly kind: 'cover';
  readonly cubes: string[];
  value: 0 | 1;
}

/** Reads the top model of a BLIF file, flattened. */
export function readBlif(text: string, file: string): Netlist {
  const library = new Library('plain');
  library.add(text, file);
  return library.flatten(file).netlist;
}

/** Reads files that share their models. The top is the first model that no other one uses. */
export function readBlifFiles(
  files: readonly string[],
  top?: string,
  style: Style = 'plain',
): NotedNetlist {
  const library = new Library(style);
  for (const file of files) library.search(file);
  return library.flatten(files[0], top);
}

class Library {
  private readonly models = new Map<string, Model>();
  private readonly files = new Set<string>();
  private cells = 0;
  private characters = 0;

  constructor(private readonly style: Style) {}

  /** Each file is read once, so files may search one another. */
  search(file: string, depth = 0): void {
    if (!this.files.has(resolve(file))) this.add(readText(file), file, depth);
  }

  add(text: string, file: string, depth = 0): void {
    this.files.add(resolve(file));
    this.characters += text.length;
    if (this.characters > LIMITS.fileBytes || depth > LIMITS.includeDepth) {
      const limit = `${LIMITS.fileBytes / 2 ** 20} MiB or ${LIMITS.includeDepth} levels of .search`;
      throw badInput(`the files pass the limit of ${limit}. Flatten the design.`, { file });
    }
    this.cells = countCells(text, CELL, file, this.cells);
    const reader = new BlifReader(file, this.models, this.style);
    for (const statement of statements(text)) reader.take(statement);
    reader.closeModel();
    for (const name of reader.searched)
      this.search(isAbsolute(name) ? name : join(dirname(file), name), depth + 1);
  }

  flatten(file: string, top?: string): NotedNetlist {
    const { models, style } = this;
    if (top !== undefined) return flatten(models, namedTop(models, top, file), style);
    const roots = rootsOf(models).filter(({ isBlackBox }) => isBlackBox !== true);
    const chosen = roots.at(0) ?? [...models.values()].at(0) ?? emptyModel('top', { file });
    const flat = flatten(models, chosen, style);
    return { ...flat, notes: [...topNote(chosen.name, roots), ...flat.notes] };
  }
}

function* statements(text: string): Generator<Statement> {
  let open: Statement | undefined;
  let previous = 0;
  for (const { content, line } of contentLines(text)) {
    const continues = content.endsWith('\\');
    const words = (continues ? content.slice(0, -1) : content).match(/\S+/g) ?? [];
    // A list may end in a stray backslash. Blank lines inside one are harmless.
    if (open !== undefined && line > previous + 1 && content.startsWith('.')) {
      yield open;
      open = undefined;
    }
    previous = line;
    if (open !== undefined) for (const word of words) open.words.push(word);
    else if (words.length > 0) open = { words, line };
    if (continues || open === undefined) continue;
    yield open;
    open = undefined;
  }
  if (open !== undefined) yield open;
}

class BlifReader {
  readonly searched: string[] = [];
  private current: Model | undefined;
  private declaredClocks = new Map<string, number>();
  private open: Cell<OpenCover> | undefined;
  /** What `.cname`, `.param` and `.attr` describe. */
  private instance: Instance | undefined;
  private section: 'logic' | 'state table' | 'ended' = 'logic';
  private stateTableLine: number | undefined;
  private line = 0;

  constructor(
    private readonly file: string,
    private readonly models: Map<string, Model>,
    private readonly style: Style,
  ) {}

  take({ words, line }: Statement): void {
    this.line = line;
    if (!words[0].startsWith('.')) {
      if (this.section === 'logic') this.addCube(words);
      return;
    }
    const directive = words[0].toLowerCase();
    this.open = undefined;
    if (directive === '.model') this.openModel(words.at(1) ?? 'top');
    else if (directive === '.search')
      this.searched.push(words.slice(1).join(' ').replace(/^"|"$/g, ''));
    else if (this.section === 'logic') this.takeDirective(directive, words.slice(1));
    else if (this.section === 'state table' && directive === '.end_kiss') this.section = 'logic';
  }

  closeModel(): void {
    const { current: model, file, stateTableLine: line } = this;
    if (model === undefined) return;
    for (const [net, at] of this.declaredClocks)
      if (!model.inputs.has(net)) model.inputs.set(net, at);
    if (
      line !== undefined &&
      model.cells.length + model.registers.length + model.instances.length === 0
    ) {
      const cause = `${quote(model.name)} has a state table and no logic.`;
      model.refusal = badInput(`${cause} Encode it first, as SIS's state_assign does.`, {
        file,
        line,
      });
    }
  }

  private get at(): Location {
    return { file: this.file, line: this.line };
  }

  /** A file's first model need not be declared. */
  private get model(): Model {
    return this.current ?? this.openModel('top');
  }

  private openModel(name: string): Model {
    this.closeModel();
    if (this.models.has(name))
      throw this.error(`model ${quote(name)} is defined twice. Rename one.`);
    this.current = emptyModel(name, this.at);
    this.models.set(name, this.current);
    this.declaredClocks = new Map();
    this.section = 'logic';
    this.instance = undefined;
    this.stateTableLine = undefined;
    return this.current;
  }

  private takeDirective(directive: string, operands: string[]): void {
    if (directive === '.cname' || directive === '.param' || directive === '.attr') {
      this.annotate(directive, operands);
      return;
    }
    this.instance = undefined;
    switch (directive) {
      case '.end':
      case '.exdc': // What follows only gives freedom to a synthesiser; the logic is complete.
        this.section = 'ended';
        break;
      case '.start_kiss': // SIS writes a state table beside the logic that implements it.
        this.section = 'state table';
        this.stateTableLine = this.line;
        break;
      case '.inputs':
        for (const net of operands) this.model.inputs.set(net, this.line);
        break;
      case '.outputs':
        for (const net of operands) this.model.outputs.set(net, this.line);
        break;
      case '.clock':
        for (const net of operands) this.declaredClocks.set(net, this.line);
        break;
      case '.names':
        this.addCover(operands);
        break;
      case '.conn':
      case '.barbuf':
        if (operands.length !== 2) throw this.error(`${directive} takes two nets: FROM TO.`);
        this.addCover(operands);
        this.addCube(['1', '1']);
        break;
      case '.latch':
        this.addLatch(operands);
        break;
      case '.subckt':
      case '.gate':
        this.addInstance(directive, operands);
        break;
      case '.blackbox':
        this.model.isBlackBox = true;
        break;
      case '.mlatch':
        throw this.error(`${quote(operands.at(0) ?? '')} is a library latch. Write it as .latch.`);
      default:
        if (IGNORED.has(directive)) break;
        throw this.error(
          `unknown directive ${quote(directive)}.${suggestion(directive, COMMON) || ' Remove the line.'}`,
        );
    }
  }

  private addInstance(directive: string, [type = '', ...connections]: string[]): void {
    const pins = new Map<string, string>();
    const form = `Write ${directive} MODEL PORT=NET ...`;
    if (type === '') throw this.error(`${directive} names no model. ${form}`);
    for (const connection of connections.join(' ').replace(/ = /g, '=').match(/\S+/g) ?? []) {
      const split = connection.indexOf('=');
      const port = connection.slice(0, split);
      const net = connection.slice(split + 1);
      if (split < 1) throw this.error(`cannot read ${quote(connection)}. ${form}`);
      if (pins.has(port)) throw this.error(`port ${quote(port)} is connected twice. Keep one.`);
      if (net !== '') pins.set(port, net);
    }
    this.instance = { type, pins, at: this.at };
    this.model.instances.push(this.instance);
  }

  private annotate(directive: string, [name = '', value = '']: string[]): void {
    const { instance } = this;
    const key = name.toUpperCase();
    if (instance === undefined || name === '') return;
    if (directive === '.cname') instance.name = name;
    else if (directive === '.param' || key === 'INIT') {
      instance.parameters ??= new Map();
      instance.parameters.set(key, value.replaceAll('"', ''));
    }
  }

  private addCover(nets: string[]): void {
    const output = nets.at(-1);
    if (output === undefined)
      throw this.error('.names has no nets. Give its inputs, then its output.');
    const logic: OpenCover = { kind: 'cover', cubes: [], value: 1 };
    this.open = { output, inputs: nets.slice(0, -1), logic, line: this.line };
    this.model.cells.push(this.open);
  }

  private addCube(words: string[]): void {
    const row = (): string => quote(words.join(' '));
    if (this.open === undefined) {
      throw this.error(
        `${row()} is neither a directive nor a row of a .names. Is this a BLIF file?`,
      );
    }
    const { inputs, logic, output } = this.open;
    const cube = words.slice(0, -1).join('');
    const result = words[words.length - 1];
    if (cube.length !== inputs.length || /[^01-]/.test(cube) || !/^[01]$/.test(result)) {
      const shape = `${counted(inputs.length, 'character')} of 0, 1 or -, a space, and 0 or 1`;
      throw this.error(`row ${row()} does not fit the .names of ${quote(output)}. Write ${shape}.`);
    }
    const value = result === '1' ? 1 : 0;
    if (logic.cubes.length > 0 && value !== logic.value) {
      throw this.error(`the rows of ${quote(output)} mix outputs 0 and 1. List only one of them.`);
    }
    logic.value = value;
    logic.cubes.push(cube);
  }

  private addLatch(operands: string[]): void {
    const [input, output, ...rest] = operands;
    const initial = rest.length % 2 === 1 ? rest[rest.length - 1] : '3';
    const type = rest.length >= 2 ? rest[0].toLowerCase() : 're';
    if (
      operands.length < 2 ||
      operands.length > 5 ||
      !/^(re|fe|a[hls])$/.test(type) ||
      !/^[0-3]$/.test(initial)
    ) {
      throw this.error('malformed .latch. Write .latch INPUT OUTPUT [re CLOCK] [0|1|2|3].');
    }
    const { model, at } = this;
    const isFalling = type === 'fe';
    if (isFalling ? this.style === 'plain' : type !== 're' && this.style !== 'scan')
      model.refusal ??= fabricLacks(isFalling ? 'falling' : 'latch', output, at);
    const clock = rest.length >= 2 && rest[1].toUpperCase() !== 'NIL' ? rest[1] : undefined;
    model.registers.push({
      input,
      output,
      initial: initial === '1' ? 1 : 0,
      isInitialised: initial === '0' || initial === '1',
      isFalling,
      clock,
      at,
    });
  }

  private error(message: string): ReweaveError {
    return badInput(message, this.at);
  }
}
