// Verilog's expressions, as far as they are wiring or single gates.
import type { Level } from './cell-type.js';
import { gate, inverse, type Expression, type Operator } from './expression.js';
import type { Tokens } from './tokens.js';

const WIDEST_BUS = 1 << 16;
const DEEPEST = 200;

/** From the loosest to the tightest. */
const BINARY: readonly Partial<Record<string, Operator>>[] = [
  { '||': 'or' },
  { '&&': 'and' },
  { '|': 'or' },
  { '^': 'xor', '~^': 'xnor', '^~': 'xnor' },
  { '&': 'and' },
  { '==': 'xnor', '===': 'xnor', '!=': 'xor', '!==': 'xor' },
];
const RADIX_BITS: Partial<Record<string, number>> = { b: 1, o: 3, h: 4 };

export function parseExpression(tokens: Tokens, depth = 0): Expression {
  const condition = parseBinary(tokens, 0, depth);
  if (!tokens.accept('?')) return condition;
  const high = parseExpression(tokens, depth + 1);
  tokens.expect(':');
  return gate('mux', condition, high, parseExpression(tokens, depth + 1));
}

/** `[7:0]` or `[3]`, if one follows. */
export function parseRange(tokens: Tokens): [number, number] | undefined {
  if (!tokens.accept('[')) return undefined;
  const index = (): number => {
    const sign = tokens.accept('-') ? -1 : 1;
    if (!/^\d{1,9}$/.test(tokens.current)) throw tokens.unknown();
    return sign * Number(tokens.take());
  };
  const left = index();
  const right = tokens.accept(':') ? index() : left;
  if (Math.abs(left - right) >= WIDEST_BUS) throw tokens.unknown();
  tokens.expect(']');
  return [left, right];
}

/** Wiring, or an inversion of it. It is all that may stand on the left of an assignment. */
export function parseOperand(tokens: Tokens, depth = 0): Expression {
  if (depth > DEEPEST) throw tokens.unknown();
  if (tokens.isAtName) return { kind: 'net', name: tokens.name(), range: parseRange(tokens) };
  if (tokens.accept('~') || tokens.accept('!')) return inverse(parseOperand(tokens, depth + 1));
  if (tokens.accept('(')) {
    const inner = parseExpression(tokens, depth + 1);
    tokens.expect(')');
    return inner;
  }
  if (!tokens.accept('{')) return { kind: 'constant', bits: parseConstant(tokens) };
  const parts: Expression[] = [];
  do parts.push(parseExpression(tokens, depth + 1));
  while (tokens.accept(','));
  tokens.expect('}');
  return { kind: 'join', parts };
}

function parseBinary(tokens: Tokens, rank: number, depth: number): Expression {
  if (rank === BINARY.length) return parseOperand(tokens, depth);
  const operatorHere = (): Operator | undefined =>
    Object.hasOwn(BINARY[rank], tokens.current) ? BINARY[rank][tokens.current] : undefined;
  let left = parseBinary(tokens, rank + 1, depth);
  for (let chained = 0; ; chained++) {
    const operator = operatorHere();
    if (operator === undefined) break;
    if (chained > DEEPEST) throw tokens.unknown();
    tokens.take();
    const right = parseBinary(tokens, rank + 1, depth);
    const widens = chained > 0 && left.kind === 'gate' && left.operator === operator;
    if (widens && left.kind === 'gate' && operator !== 'xnor') left.operands.push(right);
    else left = gate(operator, left, right);
  }
  return left;
}

function parseConstant(tokens: Tokens): Level[] {
  const text = tokens.current.replace(/[\s_]/g, '').toLowerCase();
  const [, size, radix = 'd', digits] =
    /^(?:(\d*)'s?([bodh]))?([\da-fx]+)$/.exec(text) ?? ([] as (string | undefined)[]);
  const width = Number(size ?? 0);
  const step = RADIX_BITS[radix];
  if (digits === undefined || width > WIDEST_BUS || (step === undefined && /\D/.test(digits)))
    throw tokens.unknown();
  tokens.take();
  const binary =
    step === undefined
      ? BigInt(digits).toString(2)
      : digits.replace(/./g, (digit) =>
          digit === 'x'
            ? 'x'.repeat(step)
            : Number.parseInt(digit, 16).toString(2).padStart(step, '0'),
        );
  const sized =
    width === 0 ? binary.replace(/^0+(?=.)/, '') : binary.padStart(width, '0').slice(-width);
  return Array.from(sized, (bit) => (bit === 'x' ? undefined : Number(bit))).reverse();
}
