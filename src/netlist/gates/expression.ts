// The expressions of gate-level Verilog and of Liberty, and the gates that they stand for.
import type { Location } from '../../base/errors.js';
import type { Logic } from '../netlist.js';
import type { CellType, Level } from './cell-type.js';

export const GATES = ['and', 'nand', 'or', 'nor', 'xor', 'xnor', 'buf', 'not'] as const;
/** A `mux` takes its select, then what it gives at 1, then at 0. */
export type Operator = (typeof GATES)[number] | 'mux';

export type Expression =
  | { readonly kind: 'net'; readonly name: string; readonly range?: [number, number] | undefined }
  /** Lowest bit first. */
  | { readonly kind: 'constant'; readonly bits: readonly Level[] }
  /** Highest part first, as it is written. */
  | { readonly kind: 'join'; readonly parts: readonly Expression[] }
  | { readonly kind: 'gate'; readonly operator: Operator; readonly operands: Expression[] };

const INVERSES = new Map<Operator, Operator>([
  ['and', 'nand'],
  ['or', 'nor'],
  ['xor', 'xnor'],
]);

export function gate(operator: Operator, ...operands: Expression[]): Expression {
  return { kind: 'gate', operator, operands };
}

export function inverse(operand: Expression): Expression {
  const operator = operand.kind === 'gate' ? INVERSES.get(operand.operator) : undefined;
  if (operand.kind === 'gate' && operator !== undefined) return { ...operand, operator };
  return gate('not', operand);
}

/** Of an expression of single bits. */
export function evaluate(expression: Expression, net: (name: string) => Level): Level {
  if (expression.kind === 'net') return net(expression.name);
  if (expression.kind === 'constant') return expression.bits[0];
  if (expression.kind === 'join')
    return evaluate(expression.parts[expression.parts.length - 1], net);
  const levels = expression.operands.map((operand) => evaluate(operand, net));
  return applied(expression.operator, levels);
}

export function netsIn(expression: Expression): string[] {
  if (expression.kind === 'net') return [expression.name];
  if (expression.kind === 'constant') return [];
  return (expression.kind === 'join' ? expression.parts : expression.operands).flatMap(netsIn);
}

function applied(operator: Operator, levels: readonly Level[]): Level {
  if (operator === 'mux') {
    const [select, high, low] = levels;
    if (select === undefined) return high === low ? high : undefined;
    return select === 1 ? high : low;
  }
  const inverts = Number(['nand', 'nor', 'xnor', 'not'].includes(operator));
  if (operator.endsWith('and') && levels.includes(0)) return inverts;
  if (['or', 'nor'].includes(operator) && levels.includes(1)) return 1 ^ inverts;
  if (levels.includes(undefined)) return undefined;
  if (operator.startsWith('x')) return (levels.filter((level) => level === 1).length & 1) ^ inverts;
  return (levels[0] ?? 0) ^ inverts;
}

/** Its pins are `out`, and `in1` onwards. */
export function gateType(operator: Operator, width: number, at: Location): CellType {
  const inputs = Array.from({ length: width }, (_, pin) => `in${pin + 1}`);
  return {
    name: operator,
    at,
    ports: ['out', ...inputs],
    inputs,
    outputs: new Map([['out', (pin) => applied(operator, inputs.map(pin))]]),
    logic: gateLogic(operator, width),
  };
}

export function gateLogic(operator: Operator, width: number): Logic {
  if (operator === 'mux') return { kind: 'cover', cubes: ['11-', '0-1'], value: 1 };
  if (operator.startsWith('x')) return { kind: 'parity', inverted: operator === 'xnor' };
  const literal = ['or', 'nor', 'not'].includes(operator) ? '0' : '1';
  const value = operator === 'nand' || operator === 'or' ? 0 : 1;
  return { kind: 'cover', cubes: [literal.repeat(width)], value };
}
