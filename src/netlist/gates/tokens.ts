// Gate-level Verilog as a stream of tokens, with plain macros expanded and directives dropped.
import type { Location } from '../../base/errors.js';
import type { Unit, VerilogSource } from '../verilog-source.js';

/** What is not a netlist of gates and cells. Yosys may still read it. */
export class NotGates extends Error {
  constructor(
    readonly construct: string,
    readonly at: Location,
  ) {
    super(construct);
  }
}

const SKIPPED = String.raw`(?:\s+|//[^\n]*|/\*[^]*?\*/|\(\*(?!\s*\))[^]*?\*\))`;
const NUMBER = String.raw`\d*\s*'[sS]?[bodhBODH]\s*[\da-fA-FxXzZ_?]+|\d[\d_]*(?:\.\d+)?`;
const TOKEN = String.raw`${SKIPPED}|(\\\S+|[\x60$a-zA-Z_][\w$]*|${NUMBER}|"[^"\n]*"|<=|[=!]==?|&&|\|\||~\^|\^~|\S)`;
const REST_OF_LINE = /(?:\\\n|[^\n])*/y;
const WHOLE_LINE = /^`(timescale|default_nettype|undef|line|pragma|unconnected_drive|uselib)$/;
const IGNORED =
  /^`(resetall|nounconnected_drive|delay_mode_\w+|(no)?suppress_faults|(en|dis)able_portfaults)$/;

export class Tokens {
  /** The empty string at the end. */
  current = '';
  isInCellDefine = false;
  private readonly pattern = new RegExp(TOKEN, 'g');
  private readonly pending: string[] = [];
  private readonly placeOf: (offset: number) => Location;
  private offset = 0;

  /** `macros` last from one unit into the next. */
  constructor(
    source: VerilogSource,
    private readonly unit: Unit,
    private readonly macros: Map<string, string[]>,
  ) {
    this.placeOf = source.locator(unit);
    this.take();
  }

  get at(): Location {
    return this.placeOf(this.offset);
  }

  /** Moves on, and gives the token that was current. */
  take(): string {
    const taken = this.current;
    do this.current = this.pending.pop() ?? this.scan();
    while (this.current.startsWith('`') && this.obey(this.current));
    return taken;
  }

  accept(token: string): boolean {
    if (this.current !== token) return false;
    this.take();
    return true;
  }

  expect(token: string): void {
    if (!this.accept(token)) throw this.unknown();
  }

  get isAtName(): boolean {
    return /^[\\a-zA-Z_]/.test(this.current);
  }

  name(): string {
    if (!this.isAtName) throw this.unknown();
    return this.take().replace(/^\\/, '');
  }

  /** Takes tokens up to and with `last`, and gives those before it. */
  takeThrough(last: string): string[] {
    const taken: string[] = [];
    while (this.current !== '' && !this.accept(last)) taken.push(this.take());
    return taken;
  }

  unknown(): NotGates {
    return new NotGates(this.current, this.at);
  }

  private scan(): string {
    const { pattern, unit } = this;
    if (this.offset === unit.text.length) return '';
    for (let match = pattern.exec(unit.text); match !== null; match = pattern.exec(unit.text)) {
      this.offset = match.index;
      const token = match.at(1);
      if (token !== undefined) return token;
    }
    this.offset = unit.text.length;
    return '';
  }

  /** Says whether the directive has been dealt with. */
  private obey(directive: string): boolean {
    if (directive === '`define') {
      const [, name = '', hasArguments, body = ''] =
        /^\s*(\w+)(\()?([^]*)/.exec(this.restOfLine()) ?? ([] as (string | undefined)[]);
      const matches = body.replaceAll('\\\n', ' ').matchAll(new RegExp(TOKEN, 'g'));
      const tokens = [...matches].flatMap((match) => match.at(1) ?? []);
      if (hasArguments === undefined) this.macros.set(`\`${name}`, tokens.reverse());
    } else if (WHOLE_LINE.test(directive)) this.restOfLine();
    else if (directive.endsWith('celldefine')) this.isInCellDefine = directive === '`celldefine';
    else if (this.macros.has(directive)) this.pending.push(...(this.macros.get(directive) ?? []));
    else return IGNORED.test(directive);
    return true;
  }

  private restOfLine(): string {
    REST_OF_LINE.lastIndex = this.pattern.lastIndex;
    const rest = REST_OF_LINE.exec(this.unit.text)?.[0] ?? '';
    this.pattern.lastIndex += rest.length;
    return rest;
  }
}
