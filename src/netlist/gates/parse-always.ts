// An `always` block that assigns one bit, as a library's model of a flip-flop or a latch does.
import type { Behaviour, CellType } from './cell-type.js';
import { evaluate, gate, netsIn, type Expression } from './expression.js';
import { parseExpression } from './parse-expression.js';
import type { Tokens } from './tokens.js';

const MOST_STATEMENTS = 32;

/** A type whose pins have the names of the module's nets. The first is what the block assigns. */
export function parseAlways(tokens: Tokens): CellType {
  const { at } = tokens;
  tokens.expect('@');
  const edges = new Map<string, number>();
  if (!tokens.accept('*')) {
    tokens.expect('(');
    const words = tokens.takeThrough(')');
    words.forEach((word, index) => {
      if (word.endsWith('edge')) edges.set(words[index + 1], Number(word === 'posedge'));
    });
  }
  const body = new Body(tokens);
  const value = body.statement({ kind: 'net', name: '' });
  const { target } = body;
  if (target === undefined) throw tokens.unknown();

  const read = new Set(netsIn(value));
  const isStored = edges.size > 0 || read.has('');
  const next: Behaviour = (pin, state) =>
    evaluate(value, (name) => (name === '' || name === target ? state : pin(name)));
  // An edge that the block tests is a set or a reset, which shows at once.
  const forcing = [...edges].filter(([name]) => read.has(name));
  const shown: Behaviour = (pin, state) =>
    forcing.some(([name, level]) => pin(name) === level) ? next(pin, state) : state;
  const inputs = [...new Set([...read, ...edges.keys()])].filter(
    (name) => name !== '' && name !== target,
  );
  return {
    name: 'always',
    at,
    ports: [target, ...inputs],
    inputs,
    outputs: new Map([[target, isStored ? shown : next]]),
    next: isStored ? next : undefined,
  };
}

class Body {
  target: string | undefined;
  private statements = 0;

  constructor(private readonly tokens: Tokens) {}

  /** The target's value after the statement, given its value before. */
  statement(before: Expression): Expression {
    const { tokens } = this;
    if (++this.statements > MOST_STATEMENTS) throw tokens.unknown();
    if (tokens.accept('begin')) {
      let value = before;
      while (!tokens.accept('end')) value = this.statement(value);
      return value;
    }
    if (tokens.accept('if')) {
      tokens.expect('(');
      const condition = this.singleBits(parseExpression(tokens));
      tokens.expect(')');
      const taken = this.statement(before);
      return gate('mux', condition, taken, tokens.accept('else') ? this.statement(before) : before);
    }
    const name = tokens.name();
    this.target ??= name;
    if (name !== this.target || !(tokens.accept('<=') || tokens.accept('=')))
      throw tokens.unknown();
    if (tokens.accept('#')) tokens.take();
    const value = this.singleBits(parseExpression(tokens));
    tokens.expect(';');
    return value;
  }

  private singleBits(expression: Expression): Expression {
    const isWide =
      expression.kind === 'join' ||
      (expression.kind === 'net' && expression.range !== undefined) ||
      (expression.kind === 'constant' && expression.bits.length > 1);
    if (isWide) throw this.tokens.unknown();
    if (expression.kind === 'gate') for (const each of expression.operands) this.singleBits(each);
    return expression;
  }
}
