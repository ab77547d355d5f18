import { parse } from 'node:path';
import { badInput, type Location } from '../base/errors.js';
import { contentLines } from '../base/read-file.js';
import { quote, suggestion } from '../base/words.js';
import { checkNetlist, countCells } from './check.js';
import type { Cell, Logic, Netlist, Register } from './netlist.js';

const allInputs =
  (literal: string, value: 0 | 1) =>
  (width: number): Logic => ({
    kind: 'cover',
    cubes: [literal.repeat(width)],
    value,
  });

const GATES = new Map<string, (width: number) => Logic>([
  ['AND', allInputs('1', 1)],
  ['NAND', allInputs('1', 0)],
  ['OR', allInputs('0', 0)],
  ['NOR', allInputs('0', 1)],
  ['NOT', allInputs('0', 1)],
  ['BUF', allInputs('1', 1)],
  ['BUFF', allInputs('1', 1)],
  ['XOR', () => ({ kind: 'parity', inverted: false })],
  ['XNOR', () => ({ kind: 'parity', inverted: true })],
]);
const ONE_INPUT = new Set(['NOT', 'BUF', 'BUFF', 'DFF']);

const NET = /^[^\s(),=]+$/;
const PORT = /^(INPUT|OUTPUT)\s*\(\s*([^\s(),=]+)\s*\)$/i;
const GATE = /^([^\s(),=]+)\s*=\s*(\w+)\s*\(([^()]*)\)$/;

/** Reads the ISCAS `.bench` format. Flip-flops start at 0 and run on the chip's clock. */
export function readBench(text: string, file: string): Netlist {
  const inputs = new Map<string, number>();
  const outputs = new Map<string, number>();
  const registers: Register[] = [];
  const cells: Cell[] = [];

  countCells(text, /^[^#=\n]*=/gm, file);
  for (const { content: statement, line } of contentLines(text)) {
    const port = PORT.exec(statement);
    if (port !== null) {
      (port[1].toUpperCase() === 'INPUT' ? inputs : outputs).set(port[2], line);
      continue;
    }
    const { output, type, operands } = parseGate(statement, { file, line });
    const logicOf = GATES.get(type);
    if (logicOf === undefined) registers.push({ output, input: operands[0], initial: 0, line });
    else cells.push({ output, inputs: operands, logic: logicOf(operands.length), line });
  }

  const name = parse(file).name.replace(/[^\w.-]/g, '_');
  const ports = { inputs: [...inputs.keys()], outputs: [...outputs.keys()] };
  return checkNetlist({ name, ...ports, registers, cells }, file, { inputs, outputs });
}

function parseGate(
  statement: string,
  at: Location,
): { output: string; type: string; operands: string[] } {
  const gate = GATE.exec(statement);
  const operands = gate?.[3].split(',').map((net) => net.trim()) ?? [];
  if (gate === null || !operands.every((net) => NET.test(net))) {
    const forms = 'INPUT(net), OUTPUT(net) or net = GATE(net, ...)';
    throw badInput(`cannot read ${quote(statement)}. Write ${forms}.`, at);
  }
  const type = gate[2].toUpperCase();
  if (!GATES.has(type) && type !== 'DFF') {
    const known = [...GATES.keys(), 'DFF'];
    const remedy = suggestion(type, known) || ` Use one of ${known.join(', ')}.`;
    throw badInput(`unknown gate ${quote(gate[2])}.${remedy}`, at);
  }
  if (ONE_INPUT.has(type) && operands.length !== 1) {
    throw badInput(`${type} has ${operands.length} inputs. Give it one.`, at);
  }
  return { output: gate[1], type, operands };
}
