// Verilog's modules and primitives, as far as they are gates, cells and wiring.
import type { Location } from '../../base/errors.js';
import type { VerilogSource } from '../verilog-source.js';
import type { CellType } from './cell-type.js';
import type { Expression } from './expression.js';
import { parseAlways } from './parse-always.js';
import { parseExpression, parseOperand, parseRange } from './parse-expression.js';
import { primitiveType } from './primitive.js';
import { NotGates, Tokens } from './tokens.js';

export type Direction = 'input' | 'output' | 'inout';

export interface GateInstance {
  readonly type: string;
  readonly name: string | undefined;
  /** Each has a pin's name, or none has. A pin that is left open has no value. */
  readonly connections: { pin: string | undefined; value: Expression | undefined }[];
  readonly at: Location;
}

export interface GateModule {
  readonly name: string;
  readonly at: Location;
  readonly ports: string[];
  readonly directions: Map<string, Direction>;
  readonly ranges: Map<string, [number, number]>;
  readonly instances: GateInstance[];
  readonly assignments: { target: Expression; value: Expression; at: Location }[];
  readonly blocks: CellType[];
  /** Whether `celldefine or a specify block marks it as a library's cell. */
  isMarkedCell: boolean;
  /** The first thing in it that is not read here, and all the names after that. */
  obstacle?: { readonly error: NotGates; readonly names: readonly string[] };
}

export interface GateSource {
  readonly modules: Map<string, GateModule>;
  readonly primitives: Map<string, CellType>;
}

const DIRECTION = /^(input|output|inout)$/;
const NET_KIND = /^(wire|reg|tri|logic|uwire|supply0|supply1)$/;
const STRENGTH = /^(supply|strong|pull|weak|highz)[01]$/;
/** Words that can start a statement of a module, and name neither a net nor a cell. */
const OTHER_KEYWORD =
  /^(initial|(local|def)?param(eter)?|generate|genvar|function|task|integer|real|time|for|if|case|begin|always_\w+|typedef|import|enum|struct|int|bit|w(and|or)|tri(0|1|and|or|reg)|r?[npc]mos|r?tran(if[01])?|(buf|not)if[01])$/;

export function parseModules(source: VerilogSource): GateSource {
  const parsed: GateSource = { modules: new Map(), primitives: new Map() };
  const macros = new Map<string, string[]>();
  for (const unit of source.units) {
    const tokens = new Tokens(source, unit, macros);
    while (tokens.current !== '') {
      if (tokens.accept('primitive')) {
        const primitive = parsePrimitive(tokens);
        parsed.primitives.set(primitive.name, primitive);
      } else if (tokens.accept('module') || tokens.accept('macromodule')) {
        const module = new ModuleParser(tokens).parse();
        parsed.modules.set(module.name, module);
      } else if (tokens.current.startsWith('`')) throw tokens.unknown();
      // Such as a package, which only a module that is not read here could use.
      else tokens.take();
    }
  }
  return parsed;
}

function parsePrimitive(tokens: Tokens): CellType {
  const { at } = tokens;
  const name = tokens.name();
  const ports = tokens
    .takeThrough(';')
    .filter((word) => /^[a-z_]/i.test(word) && !DIRECTION.test(word) && word !== 'reg');
  tokens.takeThrough('table');
  const table = tokens.takeThrough('endtable').join('');
  tokens.takeThrough('endprimitive');
  return primitiveType(name, ports, table, at);
}

class ModuleParser {
  private readonly module: GateModule;

  constructor(private readonly tokens: Tokens) {
    const { at, isInCellDefine: isMarkedCell } = tokens;
    this.module = {
      name: tokens.name(),
      at,
      isMarkedCell,
      ports: [],
      instances: [],
      blocks: [],
      directions: new Map(),
      ranges: new Map(),
      assignments: [],
    };
  }

  parse(): GateModule {
    const { tokens, module } = this;
    try {
      this.header();
      while (!tokens.accept('endmodule')) this.item();
    } catch (error) {
      if (!(error instanceof NotGates)) throw error;
      module.obstacle = { error, names: tokens.takeThrough('endmodule') };
    }
    if (tokens.accept(':')) tokens.take();
    return module;
  }

  private header(): void {
    const { tokens, module } = this;
    if (tokens.accept('(') && !tokens.accept(')')) {
      let declare: ((name: string) => void) | undefined;
      do {
        if (DIRECTION.test(tokens.current)) declare = this.declarer();
        const name = tokens.name();
        module.ports.push(name);
        declare?.(name);
      } while (tokens.accept(','));
      tokens.expect(')');
    }
    tokens.expect(';');
  }

  /** Reads a declaration up to its first name. */
  private declarer(): (name: string) => void {
    const { tokens, module } = this;
    const { at } = tokens;
    const direction = DIRECTION.test(tokens.current) ? (tokens.take() as Direction) : undefined;
    const kind = NET_KIND.test(tokens.current) ? tokens.take() : '';
    const range = parseRange(tokens);
    return (name) => {
      if (direction !== undefined) module.directions.set(name, direction);
      if (range !== undefined) module.ranges.set(name, range);
      if (kind.startsWith('supply')) this.tie({ kind: 'net', name }, kind === 'supply1', at);
      if (!tokens.accept('=')) return;
      const value = parseExpression(tokens);
      // That of a register is its initial value, which scan replaces.
      if (kind !== 'reg') module.assignments.push({ target: { kind: 'net', name }, value, at });
    };
  }

  private item(): void {
    const { tokens, module } = this;
    const word = tokens.current;
    if (DIRECTION.test(word) || NET_KIND.test(word)) {
      const declare = this.declarer();
      this.list(() => {
        declare(tokens.name());
      });
    } else if (tokens.accept('assign')) {
      this.skipDelay();
      this.list(() => {
        const { at } = tokens;
        const target = parseOperand(tokens);
        tokens.expect('=');
        module.assignments.push({ target, value: parseExpression(tokens), at });
      });
    } else if (tokens.accept('specify')) {
      module.isMarkedCell = true;
      tokens.takeThrough('endspecify');
    } else if (tokens.accept('specparam')) tokens.takeThrough(';');
    else if (tokens.accept('always')) module.blocks.push(parseAlways(tokens));
    else if (OTHER_KEYWORD.test(word)) throw tokens.unknown();
    else if (!tokens.accept(';')) this.instances();
  }

  private instances(): void {
    const { tokens, module } = this;
    const type = tokens.name();
    this.skipDelay();
    this.list(() => {
      const { at } = tokens;
      let name = tokens.isAtName ? tokens.name() : undefined;
      tokens.expect('(');
      if (STRENGTH.test(tokens.current)) {
        tokens.takeThrough(')');
        this.skipDelay();
        name = tokens.isAtName ? tokens.name() : undefined;
        tokens.expect('(');
      }
      const connections = this.connections();
      const pulled = /^pull(up|down)$/.test(type) ? connections.at(0)?.value : undefined;
      if (pulled === undefined) module.instances.push({ type, name, connections, at });
      else this.tie(pulled, type === 'pullup', at);
    });
  }

  private connections(): GateInstance['connections'] {
    const { tokens } = this;
    const value = (): Expression | undefined =>
      tokens.current === ')' || tokens.current === ',' ? undefined : parseExpression(tokens);
    const connections: GateInstance['connections'] = [];
    if (tokens.accept(')')) return connections;
    do {
      const pin = tokens.accept('.') ? tokens.name() : undefined;
      if (pin !== undefined) tokens.expect('(');
      connections.push({ pin, value: value() });
      if (pin !== undefined) tokens.expect(')');
    } while (tokens.accept(','));
    tokens.expect(')');
    return connections;
  }

  private tie(target: Expression, isHigh: boolean, at: Location): void {
    this.module.assignments.push({
      target,
      value: { kind: 'constant', bits: [Number(isHigh)] },
      at,
    });
  }

  private list(each: () => void): void {
    do each();
    while (this.tokens.accept(','));
    this.tokens.expect(';');
  }

  /** A module that uses a parameter is not read here, so parameters that are given to one do not matter. */
  private skipDelay(): void {
    const { tokens } = this;
    if (!tokens.accept('#')) return;
    let depth = 0;
    do depth += Number(tokens.current === '(') - Number(tokens.take() === ')');
    while (depth > 0 && tokens.current !== '');
  }
}
