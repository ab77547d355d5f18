// Gathers Verilog and the files that it names, under plain names of our own. Yosys then needs no
// access to the user's folders, meets no odd path or encoding, and cannot be sent round an endless
// chain of includes. We follow conditionals and includes; Yosys still expands the macros.
import { statSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { badInput, type Location } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { readText } from '../base/read-file.js';
import { quote } from '../base/words.js';

export interface Preprocessing {
  /** Folders to search for included files and memory contents. */
  readonly include?: readonly string[] | undefined;
  readonly define?: Readonly<Record<string, string>> | undefined;
}

/** A comment, a string or an escaped identifier: text in which nothing else has a meaning. */
export const OPAQUE = /\/\/[^\n]*|\/\*[^]*?(?:\*\/|$)|"[^"\\\n]*(?:\\.[^"\\\n]*){0,999}"?|\\\S+/g;
const TOKEN = `${OPAQUE.source}|\`\\w+|\\$readmem[hb]\\s*\\(\\s*`;
const DEFINITION = /[ \t]*(\w*)([^]*?)(?:(?<!\\)(?=\n)|$)/y;
const OPERAND = /\s*("[^"\n]*"|`?\w+)?/y;

/** What an include and a macro use count against the size limit, beyond their text. */
const INCLUDE_COST = 4096;
const MACRO_COST = 256;

/** One file for Yosys: a source with its includes in place. */
export interface Unit {
  readonly name: string;
  readonly isSystemVerilog: boolean;
  text: string;
  lines: number;
  /** From line `from` on, the text is that of `file` from `line` on. */
  readonly origins: { from: number; file: string; line: number }[];
}

export class VerilogSource {
  readonly units: Unit[] = [];
  /** Memory contents, by the names that the units now use. */
  readonly data = new Map<string, string>();
  /** Where each file name that was not found stands. It may be in code that is never built. */
  readonly missing = new Map<string, Location>();
  private readonly dataNames = new Map<string, string>();
  private readonly macros = new Map([
    ['YOSYS', '1'],
    ['SYNTHESIS', '1'],
  ]);
  private readonly sourcesRead = new Set<string>();
  private readonly texts = new Map<string, string>();
  private readonly folders: readonly string[];
  private characters = 0;
  private hasIndirectRead = false;

  constructor(
    private readonly files: readonly string[],
    { include = [], define = {} }: Preprocessing,
  ) {
    this.folders = include;
    for (const file of include) {
      if (kindOf(file) !== 'folder')
        throw badInput('no such folder. Check the path of -I.', { file });
    }
    const definitions = Object.entries(define).map(([name, value]) => {
      if (/^[A-Za-z_]\w*$/.test(name) && !/[\n\r\0]|\\$/.test(value))
        return `\`define ${name} ${value}\n`;
      throw badInput(
        `cannot define ${quote(`${name}=${value}`)}. Write -D NAME or -D NAME=VALUE, on one line.`,
      );
    });
    if (definitions.length > 0) this.scan(this.openUnit(false), definitions.join(''), ['-D']);
    for (const file of new Map(files.map((path) => [resolve(path), path])).values()) {
      this.scan(this.openUnit(/\.svh?$/i.test(file)), this.read(file), [file]);
    }
    for (const unit of this.units) this.gatherData(unit);
  }

  locate(unit: Unit, line: number): Location {
    const origin = unit.origins.findLast(({ from }) => from <= line) ?? unit.origins[0];
    return { file: origin.file, line: origin.line + line - origin.from };
  }

  /** Turns a unit's offsets, given in rising order, into places in the user's files. */
  locator(unit: Unit): (offset: number) => Location {
    let done = 0;
    let line = 1;
    return (offset) => {
      line += countLines(unit.text.slice(done, offset));
      done = offset;
      return this.locate(unit, line);
    };
  }

  private openUnit(isSystemVerilog: boolean): Unit {
    const name = `source${this.units.length}.v`;
    this.units.push({ name, isSystemVerilog, text: '', lines: 1, origins: [] });
    return this.units[this.units.length - 1];
  }

  private read(file: string): string {
    const text = this.texts.get(file) ?? readText(file);
    this.texts.set(file, text);
    this.spend(text.length + INCLUDE_COST, { file });
    return text;
  }

  private spend(characters: number, at: Location): void {
    this.characters += characters;
    if (this.characters <= LIMITS.fileBytes) return;
    const limit = `${LIMITS.fileBytes / 2 ** 20} MiB`;
    throw badInput(
      `with its includes and macros, the design is larger than the limit of ${limit}. Make it smaller.`,
      at,
    );
  }

  /** `chain` is the file that holds the text, after those that included it. */
  private scan(unit: Unit, whole: string, chain: readonly string[]): void {
    const file = chain[chain.length - 1];
    const text = this.isReadAlready(chain, whole) ? '' : whole;
    const conditions = new Conditions();
    const tokens = new RegExp(TOKEN, 'g');
    let done = 0;
    let line = 1;
    const advance = (end: number, keep: boolean): void => {
      const passed = text.slice(done, end);
      const lines = countLines(passed);
      unit.text += keep ? passed : ` ${'\n'.repeat(lines)}`;
      unit.lines += lines;
      line += lines;
      done = end;
    };
    const take = (pattern: RegExp): (string | undefined)[] => {
      pattern.lastIndex = tokens.lastIndex;
      const match = pattern.exec(text) ?? [''];
      tokens.lastIndex += match[0].length;
      return match.slice(1);
    };
    const resume = (): void => {
      if (unit.text !== '') {
        unit.text = `${unit.text}\n`;
        unit.lines = unit.lines + 1;
      }
      unit.origins.push({ from: unit.lines, file, line });
    };

    resume();
    for (let match = tokens.exec(text); match !== null; match = tokens.exec(text)) {
      const [token] = match;
      if (token.startsWith('$') && text[tokens.lastIndex] !== '"') this.hasIndirectRead = true;
      if (!token.startsWith('`')) continue;
      advance(match.index, conditions.isActive);
      const at = { file, line };
      const directive = token.slice(1);
      if (/^(ifn?def|elsif|else|endif)$/.test(directive)) {
        const [name = ''] = /def|sif/.test(directive) ? take(OPERAND) : [];
        conditions.take(directive, this.macros.has(name), at);
        advance(tokens.lastIndex, false);
      } else if (directive === 'define') {
        const [name = '', body = ''] = take(DEFINITION);
        if (conditions.isActive) this.macros.set(name, body);
      } else if (!conditions.isActive) continue;
      else if (directive === 'undef') this.macros.delete(take(OPERAND)[0] ?? '');
      else if (directive === 'include') {
        const included = this.findInclude(take(OPERAND)[0] ?? '', chain, at);
        advance(tokens.lastIndex, false);
        this.scan(unit, this.read(included), [...chain, included]);
        resume();
      } else this.measureMacro(directive, [], at);
    }
    conditions.close();
    advance(text.length, true);
  }

  /** A file of modules may be both named in the command and included, as by a testbench. */
  private isReadAlready(chain: readonly string[], text: string): boolean {
    const [path, ...outer] = chain.toReversed().map((file) => resolve(file));
    const isSource =
      this.files.some((file) => resolve(file) === path) && text.includes('endmodule');
    if (!isSource || outer.includes(path)) return false;
    const isRepeat = this.sourcesRead.has(path);
    this.sourcesRead.add(path);
    return isRepeat;
  }

  private measureMacro(name: string, chain: readonly string[], at: Location): void {
    const body = this.macros.get(name);
    if (body === undefined) return;
    if (chain.includes(name) || chain.length > LIMITS.includeDepth) {
      const cause = `macro ${quote(name)} uses itself, or nests past the limit of ${LIMITS.includeDepth} levels.`;
      throw badInput(`${cause} Remove the recursion.`, at);
    }
    this.spend(body.length + MACRO_COST, at);
    const inner = [...chain, name];
    for (const use of body.replace(OPAQUE, '').match(/`\w+/g) ?? []) {
      if (use === '`include')
        throw badInput(`macro ${quote(name)} holds an include. Move it out.`, at);
      this.measureMacro(use.slice(1), inner, at);
    }
  }

  private findInclude(operand: string, chain: readonly string[], at: Location): string {
    const literal = operand.startsWith('`') ? (this.macros.get(operand.slice(1)) ?? '') : operand;
    const name = /^\s*"([^"]+)"/.exec(literal)?.[1];
    if (name === undefined) throw badInput('cannot read this include. Write `include "FILE".', at);
    const found = this.find(name, at);
    if (found === undefined) throw notFound(name, at);
    if (chain.length <= LIMITS.includeDepth) return found;
    const cause = chain.includes(found)
      ? `${quote(name)} includes itself`
      : `includes nest deeper than the limit of ${LIMITS.includeDepth} levels`;
    throw badInput(`${cause}. Remove the include, or guard it with \`ifndef.`, at);
  }

  private find(name: string, { file }: Location): string | undefined {
    const folders = [dirname(file), ...this.folders, ...this.files.map(dirname), '.'];
    // Files written on Windows may part folders with a backslash.
    return [name, name.replace(/\\+/g, '/')]
      .flatMap((path) => (isAbsolute(path) ? path : folders.map((folder) => join(folder, path))))
      .find((path) => kindOf(path) === 'file');
  }

  /** A name may reach `$readmemh` through a parameter or a macro, so then any string may be one. */
  private gatherData(unit: Unit): void {
    if (!this.hasIndirectRead && !unit.text.includes('$readmem')) return;
    const placeOf = this.locator(unit);
    let operandOffset = -1;
    unit.text = unit.text.replace(new RegExp(TOKEN, 'g'), (token: string, offset: number) => {
      if (token.startsWith('$')) operandOffset = offset + token.length;
      const isNamed = offset === operandOffset || (this.hasIndirectRead && /[./]/.test(token));
      if (!token.startsWith('"') || !isNamed) return token;
      const path = token.slice(1, -1);
      const at = placeOf(offset);
      const found = this.find(path, at);
      if (found === undefined) {
        this.missing.set(path, at);
        return token;
      }
      const name = this.dataNames.get(found) ?? `m${this.dataNames.size}`;
      if (!this.data.has(name)) this.data.set(name, `${this.read(found)}\n`);
      this.dataNames.set(found, name);
      return `"${name}"`;
    });
  }
}

function notFound(name: string, at: Location): Error {
  return badInput(
    `cannot find ${quote(name)}. Put it beside this file, or name its folder with -I.`,
    at,
  );
}

/** The open `ifdef`s of one file. */
class Conditions {
  private readonly open: { state: 'taking' | 'waiting' | 'done'; at: Location }[] = [];

  get isActive(): boolean {
    return (this.open.at(-1)?.state ?? 'taking') === 'taking';
  }

  take(directive: string, isDefined: boolean, at: Location): void {
    const holds = directive === 'else' || isDefined !== (directive === 'ifndef');
    const state = holds ? 'taking' : 'waiting';
    const last = this.open.at(-1);
    if (directive.startsWith('if')) this.open.push({ state: this.isActive ? state : 'done', at });
    else if (last === undefined) throw badInput(`\`${directive} has no \`ifdef. Remove it.`, at);
    else if (directive === 'endif') this.open.pop();
    else last.state = last.state === 'waiting' ? state : 'done';
  }

  close(): void {
    const last = this.open.at(-1);
    if (last !== undefined) throw badInput('this conditional never ends. Add `endif.', last.at);
  }
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    const entry = statSync(path);
    if (entry.isDirectory()) return 'folder';
    return entry.isFile() ? 'file' : undefined;
  } catch {
    return undefined;
  }
}
