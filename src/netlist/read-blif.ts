import { badInput, type ReweaveError } from '../base/errors.js';
import { counted, quote, suggestion } from '../base/words.js';
import { checkNetlist, checkSize } from './check.js';
import type { Cell, Netlist, Register } from './netlist.js';

/** Directives that carry timing, area or annotations, and no logic. */
const IGNORED = new Set(
  `.area .delay .wire .wire_load_slope .input_arrival .default_input_arrival .output_required
  .default_output_required .input_drive .default_input_drive .output_load .default_output_load
  .max_input_load .default_max_input_load .cycle .clock_event .cname .attr .param`.split(/\s+/),
);
const STRUCTURAL = new Set(['.subckt', '.gate', '.mlatch', '.search', '.blackbox', '.start_kiss']);
const UNSUPPORTED_LATCHES = new Map([
  ['fe', 'a falling-edge register'],
  ['ah', 'a level-sensitive latch'],
  ['al', 'a level-sensitive latch'],
  ['as', 'an asynchronous latch'],
]);

interface Statement {
  readonly words: string[];
  readonly line: number;
}

interface OpenCover {
  readonly kind: 'cover';
  readonly cubes: string[];
  value: 0 | 1;
}

/** Reads the first model of a flat BLIF file. */
export function readBlif(text: string, file: string): Netlist {
  const reader = new BlifReader(file);
  for (const statement of statements(text)) if (!reader.take(statement)) break;
  return reader.finish();
}

function* statements(text: string): Generator<Statement> {
  let words: string[] = [];
  let line = 0;
  for (const [index, raw] of text.split('\n').entries()) {
    const comment = raw.indexOf('#');
    const content = (comment < 0 ? raw : raw.slice(0, comment)).trimEnd();
    const continues = content.endsWith('\\');
    if (words.length === 0) line = index + 1;
    for (const word of (continues ? content.slice(0, -1) : content).split(/\s+/)) {
      if (word !== '') words.push(word);
    }
    if (continues || words.length === 0) continue;
    yield { words, line };
    words = [];
  }
  if (words.length > 0) yield { words, line };
}

class BlifReader {
  private name: string | undefined;
  private clock: string | undefined;
  private readonly declaredClocks = new Map<string, number>();
  private readonly inputs = new Map<string, number>();
  private readonly outputs = new Map<string, number>();
  private readonly registers: Register[] = [];
  private readonly cells: Cell[] = [];
  private open: Cell<OpenCover> | undefined;
  private line = 0;

  constructor(private readonly file: string) {}

  /** Returns whether the model goes on. */
  take({ words, line }: Statement): boolean {
    this.line = line;
    if (!words[0].startsWith('.')) {
      this.addCube(words);
      return true;
    }
    this.open = undefined;
    checkSize(this.cells.length + this.registers.length, this.file, line);
    return this.takeDirective(words[0].toLowerCase(), words.slice(1));
  }

  finish(): Netlist {
    const { inputs, outputs, clock, registers, cells, name = 'top' } = this;
    for (const [net, line] of this.declaredClocks) if (!inputs.has(net)) inputs.set(net, line);
    const ports = { inputs: [...inputs.keys()], outputs: [...outputs.keys()] };
    return checkNetlist({ name, ...ports, clock, registers, cells }, this.file, {
      inputs,
      outputs,
    });
  }

  private takeDirective(directive: string, operands: string[]): boolean {
    switch (directive) {
      case '.end':
      case '.exdc': // What follows only gives freedom to a synthesiser; the logic is complete.
        return false;
      case '.model':
        if (this.name !== undefined) return false;
        this.name = operands.at(0) ?? 'top';
        break;
      case '.inputs':
        for (const net of operands) this.inputs.set(net, this.line);
        break;
      case '.outputs':
        for (const net of operands) this.outputs.set(net, this.line);
        break;
      case '.clock':
        for (const net of operands) this.declaredClocks.set(net, this.line);
        break;
      case '.names':
        this.addCover(operands);
        break;
      case '.conn':
        if (operands.length !== 2) throw this.error('.conn takes two nets: FROM TO.');
        this.addCover(operands);
        this.addCube(['1', '1']);
        break;
      case '.latch':
        this.addLatch(operands);
        break;
      default:
        if (!IGNORED.has(directive)) throw this.unknownDirective(directive, operands);
    }
    return true;
  }

  private unknownDirective(directive: string, operands: string[]): ReweaveError {
    if (STRUCTURAL.has(directive)) {
      const statement = quote([directive, ...operands.slice(0, 1)].join(' '));
      return this.error(`${statement} is not supported. Flatten the design to .names and .latch.`);
    }
    const hint = suggestion(directive, [
      '.model',
      '.inputs',
      '.outputs',
      '.names',
      '.latch',
      '.end',
    ]);
    return this.error(`unknown directive ${quote(directive)}.${hint || ' Remove the line.'}`);
  }

  private addCover(nets: string[]): void {
    const output = nets.at(-1);
    if (output === undefined)
      throw this.error('.names has no nets. Give its inputs, then its output.');
    const logic: OpenCover = { kind: 'cover', cubes: [], value: 1 };
    this.open = { output, inputs: nets.slice(0, -1), logic, line: this.line };
    this.cells.push(this.open);
  }

  private addCube(words: string[]): void {
    const row = quote(words.join(' '));
    if (this.open === undefined) {
      throw this.error(`${row} is neither a directive nor a row of a .names. Is this a BLIF file?`);
    }
    const { inputs, logic, output } = this.open;
    const cube = words.slice(0, -1).join('');
    const result = words[words.length - 1];
    if (cube.length !== inputs.length || /[^01-]/.test(cube) || !/^[01]$/.test(result)) {
      const shape = `${counted(inputs.length, 'character')} of 0, 1 or -, a space, and 0 or 1`;
      throw this.error(`row ${row} does not fit the .names of ${quote(output)}. Write ${shape}.`);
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
    const initial = rest.length % 2 === 1 ? rest[rest.length - 1] : '0';
    const type = rest.length >= 2 ? rest[0].toLowerCase() : 're';
    const refused = UNSUPPORTED_LATCHES.get(type);
    if (refused !== undefined) {
      throw this.error(
        `${quote(output)} is ${refused}. Use a rising-edge register: the fabric has no other kind.`,
      );
    }
    if (operands.length < 2 || operands.length > 5 || type !== 're' || !/^[0-3]$/.test(initial)) {
      throw this.error('malformed .latch. Write .latch INPUT OUTPUT [re CLOCK] [0|1|2|3].');
    }
    const clock = rest.length >= 2 && rest[1] !== 'NIL' ? rest[1] : this.clock;
    if (this.clock !== undefined && clock !== undefined && clock !== this.clock) {
      const clocks = `${quote(this.clock)} and ${quote(clock)}`;
      throw this.error(`two clocks, ${clocks}, but the fabric has one. Use a clock enable.`);
    }
    this.clock = clock;
    this.registers.push({ input, output, initial: initial === '1' ? 1 : 0, line: this.line });
  }

  private error(message: string): ReweaveError {
    return badInput(message, { file: this.file, line: this.line });
  }
}
