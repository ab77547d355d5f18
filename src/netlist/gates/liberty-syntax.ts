// The groups and attributes of a Liberty file, and its Boolean functions.
import { badInput, type Location } from '../../base/errors.js';
import { quote } from '../../base/words.js';
import { gate, type Expression, type Operator } from './expression.js';

export interface Group {
  readonly kind: string;
  readonly names: string[];
  readonly line: number;
  readonly attributes: Map<string, string>;
  readonly groups: Group[];
}

const TOKEN = /\s+|\\\n|\/\*[^]*?\*\/|\/\/[^\n]*|"([^"]*)"|([(){}:;,])|([^\s(){}:;,"\\]+)|(\S)/g;
/** The library, a cell and a pin. What lies deeper is timing and power. */
const KEPT_DEPTH = 3;
const LONGEST_FUNCTION = 2000;

export function parseLiberty(text: string, file: string): Group {
  const root: Group = { kind: '', names: [], line: 1, attributes: new Map(), groups: [] };
  const open = [root];
  let words: string[] = [];
  let line = 1;
  let counted = 0;
  let isValueDue = false;
  let isHeadDone = false;
  for (const match of text.matchAll(TOKEN)) {
    const [, quoted, mark, bare] = match as (string | undefined)[];
    const word = quoted ?? bare;
    const group = open[open.length - 1];
    if (word !== undefined && isValueDue) {
      group.attributes.set(words.at(-1) ?? '', word.replaceAll('\\\n', ' '));
      words = [];
    } else if (word !== undefined) {
      // Semicolons are often left out.
      if (isHeadDone) words = [];
      words.push(word);
    } else if (mark === '{') {
      for (; counted < match.index; counted++) line += Number(text[counted] === '\n');
      const [kind = '', ...names] = words;
      const inner: Group = { kind, names, line, attributes: new Map(), groups: [] };
      if (open.length <= KEPT_DEPTH) group.groups.push(inner);
      open.push(inner);
    } else if (mark === '}' && open.length > 1) open.pop();
    else if (mark === '(') words = words.slice(-1);
    if (word === undefined && mark === undefined) continue;
    if (mark !== undefined && '{};'.includes(mark)) words = [];
    isValueDue = mark === ':';
    isHeadDone = mark === ')';
  }
  const unclosed = open[open.length - 1];
  if (unclosed === root) return root;
  const problem = `the group ${quote(unclosed.kind)} never ends. The file may be cut short.`;
  throw badInput(problem, { file, line: unclosed.line });
}

/** From the loosest to the tightest. A space between two operands is AND too. */
const BINARY: readonly [Operator, string][] = [
  ['or', '+|'],
  ['and', '&*'],
  ['xor', '^'],
];

export function parseFunction(text: string, at: Location): Expression {
  const tokens = (text.match(/[\w[\].]+|\S/g) ?? []).reverse();
  const refusal = (): Error => badInput(`cannot read the function ${quote(text)}. Correct it.`, at);
  const accept = (marks: string): boolean => {
    const isThere = Array.from(marks).includes(tokens.at(-1) ?? '');
    if (isThere) tokens.pop();
    return isThere;
  };
  const operand = (): Expression => {
    if (accept('!')) return gate('not', operand());
    let value: Expression;
    if (accept('(')) {
      value = binary(0);
      if (!accept(')')) throw refusal();
    } else {
      const name = tokens.pop() ?? '';
      if (!/^\w/.test(name)) throw refusal();
      value = /^[01]$/.test(name)
        ? { kind: 'constant', bits: [Number(name)] }
        : { kind: 'net', name };
    }
    while (accept("'")) value = gate('not', value);
    return value;
  };
  const binary = (rank: number): Expression => {
    if (rank === BINARY.length) return operand();
    const [operator, marks] = BINARY[rank];
    const operands = [binary(rank + 1)];
    while (accept(marks) || (operator === 'and' && /^[\w(!]/.test(tokens.at(-1) ?? '')))
      operands.push(binary(rank + 1));
    return operands.length === 1 ? operands[0] : gate(operator, ...operands);
  };
  if (text.length > LONGEST_FUNCTION) throw refusal();
  const whole = binary(0);
  if (tokens.length > 0) throw refusal();
  return whole;
}
