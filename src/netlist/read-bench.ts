import { parse } from 'node:path';
import { badInput, type Location } from '../base/errors.js';
import { contentLines } from '../base/read-file.js';
import { quote, suggestion } from '../base/words.js';
import { checkNetlist, countCells } from './check.js';
import { gateLogic, GATES as OPERATORS, type Operator } from './gates/expression.js';
import { lutCell, type Cell, type Netlist, type Register } from './netlist.js';

const GATES = new Map<string, Operator>([
  ...OPERATORS.map((operator) => [operator.toUpperCase(), operator] as const),
  ['BUFF', 'buf'],
]);
const ONE_INPUT = new Set(['NOT', 'BUF', 'BUFF', 'DFF']);

/** ABC writes these as well. */
const CONSTANT = /^([^\s(),=]+)\s*=\s*(gnd|vdd)$/i;
const LUT = /^([^\s(),=]+)\s*=\s*LUT\s+0x([\da-f]+)\s*\(([^()]*)\)$/i;
const IDLE_CONTROLS = /\bDFFRSE(\s*\([^(),]*)(?:,\s*gnd\s*){4}\)$/i;
const WIDEST_LUT = 16;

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
    const tabled = parseTable(statement, { file, line });
    if (tabled !== undefined) {
      cells.push({ ...tabled, line });
      continue;
    }
    const plain = statement.replace(IDLE_CONTROLS, 'DFF$1)');
    const { output, type, operands } = parseGate(plain, { file, line });
    const operator = GATES.get(type);
    if (operator === undefined) registers.push({ output, input: operands[0], initial: 0, line });
    else
      cells.push({ output, inputs: operands, logic: gateLogic(operator, operands.length), line });
  }

  const name = parse(file).name.replace(/[^\w.-]/g, '_');
  const ports = { inputs: [...inputs.keys()], outputs: [...outputs.keys()] };
  return checkNetlist({ name, ...ports, registers, cells }, file, { inputs, outputs });
}

/** A LUT's first input is the lowest bit of a row's number. */
function parseTable(statement: string, at: Location): Cell | undefined {
  const constant = CONSTANT.exec(statement);
  if (constant !== null)
    return lutCell(constant[1], [], Uint8Array.of(Number(constant[2].toLowerCase() === 'vdd')));
  const lut = LUT.exec(statement);
  if (lut === null) return undefined;
  const [, output, digits, list] = lut;
  const inputs = list.trim() === '' ? [] : list.split(',').map((net) => net.trim());
  const rows = 2 ** inputs.length;
  if (inputs.length > WIDEST_LUT || digits.replace(/^0+/, '').length > Math.ceil(rows / 4)) {
    const cause = `the table of ${quote(output)} does not fit its inputs, of which ${WIDEST_LUT} is the limit.`;
    throw badInput(`${cause} Correct it.`, at);
  }
  const bitAt = (row: number): number =>
    (Number.parseInt(digits.at(-1 - (row >> 2)) ?? '0', 16) >> (row & 3)) & 1;
  return lutCell(
    output,
    inputs,
    new Uint8Array(rows).map((_, row) => bitAt(row)),
  );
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
