// A slow, plain fault simulator, which shares no code with src/atpg. It runs the whole netlist once
// for each fault. Each bit of a BigInt is a pattern, and a value is the patterns where it is known.
import { readFileSync } from 'node:fs';
import { Random } from '../../src/base/random.js';
import type { Cell, Netlist } from '../../src/netlist/netlist.js';

type Value = [zero: bigint, one: bigint];

export interface PlainFault {
  net: string;
  /** For a branch: the cell or register that reads it, or `(output)`. */
  reader?: string;
  pin?: number;
  value: number;
}

export function parseFaultName(name: string): PlainFault {
  const [, net, reader, pin, value] = /^(.+?)(?:->(.+?)(?:\/(\d+))?)?:sa([01])$/.exec(name)!;
  return { net, reader, pin: pin === undefined ? undefined : Number(pin), value: Number(value) };
}

/** Both stuck values on every net and every reader of one, with nothing collapsed. */
export function uncollapsedFaults({ inputs, outputs, registers, cells }: Netlist): PlainFault[] {
  const sites = [
    ...inputs.map((net) => ({ net })),
    ...[...registers, ...cells].map(({ output }) => ({ net: output })),
    ...outputs.map((net) => ({ net, reader: '(output)' })),
    ...registers.map(({ input, output }) => ({ net: input, reader: output })),
    ...cells.flatMap((cell) => cell.inputs.map((net, pin) => ({ net, reader: cell.output, pin }))),
  ];
  return sites.flatMap((site) => [0, 1].map((value) => ({ ...site, value })));
}

export class PlainSimulator {
  private readonly all: bigint;
  private readonly good = new Map<string, Value>();
  private readonly readers = new Map<string, number[]>();
  private readonly sinkReaders = new Map<string, string[]>();
  private readonly isDue: Uint8Array;
  private readonly sinks: [net: string, reader: string][];

  constructor(
    private readonly netlist: Netlist,
    private readonly patterns: string[],
  ) {
    const { inputs, outputs, registers, cells } = netlist;
    this.all = (1n << BigInt(patterns.length)) - 1n;
    const where = (column: number, symbol: string) =>
      BigInt(
        `0b0${patterns
          .map((each) => Number(each[column] === symbol))
          .reverse()
          .join('')}`,
      );
    [...inputs, ...registers.map(({ output }) => output)].forEach((net, column) =>
      this.good.set(net, [where(column, '0'), where(column, '1')]),
    );
    cells.forEach((cell, index) => {
      this.good.set(
        cell.output,
        this.evaluate(
          cell,
          cell.inputs.map((net) => this.good.get(net)!),
        ),
      );
      for (const net of cell.inputs)
        this.readers.set(net, [...(this.readers.get(net) ?? []), index]);
    });
    this.sinks = [
      ...outputs.map((net): [string, string] => [net, '(output)']),
      ...registers.map(({ input, output }): [string, string] => [input, output]),
    ];
    for (const [net, reader] of this.sinks)
      this.sinkReaders.set(net, [...(this.sinkReaders.get(net) ?? []), reader]);
    this.isDue = new Uint8Array(cells.length);
  }

  responses() {
    return this.patterns.map((_, index) =>
      this.sinks
        .map(([net]) => this.good.get(net)!.findIndex((set) => (set >> BigInt(index)) & 1n))
        .map((value) => (value < 0 ? 'X' : value))
        .join(''),
    );
  }

  /** For each sink, the patterns in which a fault changes it. */
  sinkChanges(fault: PlainFault) {
    const bySink = new Map<string, bigint>();
    this.detecting(fault, false, bySink);
    return this.sinks.map(([net, reader]) => bySink.get(`${net} ${reader}`) ?? 0n);
  }

  /** The patterns that detect a fault. Cells whose inputs are all as before are passed over. */
  detecting(fault: PlainFault, oneIsEnough = false, bySink?: Map<string, bigint>) {
    const { cells } = this.netlist;
    const stuck: Value = fault.value === 1 ? [0n, this.all] : [this.all, 0n];
    const changed = new Map<string, Value>(fault.reader === undefined ? [[fault.net, stuck]] : []);
    const read = (net: string, reader: string, pin?: number) =>
      net === fault.net && reader === fault.reader && (fault.pin ?? pin) === pin
        ? stuck
        : (changed.get(net) ?? this.good.get(net)!);

    const isDue = this.isDue.fill(0);
    let patterns = 0n;
    const spread = (net: string) => {
      for (const cell of this.readers.get(net) ?? []) isDue[cell] = 1;
      for (const reader of this.sinkReaders.get(net) ?? []) {
        const good = this.good.get(net)!;
        const faulty = read(net, reader);
        const wrong = (good[0] & faulty[1]) | (good[1] & faulty[0]);
        bySink?.set(`${net} ${reader}`, wrong);
        patterns |= wrong;
      }
    };
    spread(fault.net);
    for (let index = isDue.indexOf(1); index >= 0; index = isDue.indexOf(1, index + 1)) {
      if (oneIsEnough && patterns !== 0n) break;
      const { output, inputs } = cells[index];
      const value = this.evaluate(
        cells[index],
        inputs.map((net, pin) => read(net, output, pin)),
      );
      if (value.every((set, bit) => set === this.good.get(output)![bit])) continue;
      changed.set(output, value);
      spread(output);
    }
    return patterns;
  }

  misses(name: string) {
    return this.detecting(parseFaultName(name), true) === 0n;
  }

  private evaluate({ logic }: Cell, pins: Value[]): Value {
    const flipped = ([zero, one]: Value, flips: boolean): Value =>
      flips ? [one, zero] : [zero, one];
    const and = (values: Value[]) =>
      values.reduce<Value>((a, b) => [a[0] | b[0], a[1] & b[1]], [0n, this.all]);
    const or = (values: Value[]) => flipped(and(values.map((each) => flipped(each, true))), true);
    const xor = (a: Value, b: Value) =>
      or([and([a, flipped(b, true)]), and([b, flipped(a, true)])]);
    if (logic.kind === 'parity') return flipped(pins.reduce(xor), logic.inverted);
    if (logic.kind === 'table') throw new Error('write the netlist as BLIF first');
    const product = (cube: string) =>
      and(
        pins.flatMap((pin, index) =>
          cube[index] === '-' ? [] : [flipped(pin, cube[index] === '0')],
        ),
      );
    return flipped(or(logic.cubes.map(product)), logic.value === 0);
  }
}

/** The lines of a pattern file, each as its pattern and its response. */
export const patternLines = (file: string) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .filter((line) => /^[01]/.test(line))
    .map((line) => line.split(' '));

export const patternsIn = (file: string) => patternLines(file).map(([pattern]) => pattern);

export const everyPattern = (width: number) =>
  Array.from({ length: 1 << width }, (_, row) => row.toString(2).padStart(width, '0'));

export const randomPatterns = (count: number, width: number, random: Random, symbols = '01') =>
  Array.from({ length: count }, () =>
    Array.from({ length: width }, () => symbols[random.below(symbols.length)]).join(''),
  );

/** A `.bench` circuit of `inputs + 2` sources, with repeated pins, wide gates and dangling nets. */
export function randomGates(seed: number, inputs = 6, gates = 30) {
  const random = new Random(seed);
  const nets = ['q0', 'q1', ...Array.from({ length: inputs }, (_, index) => `in${index}`)];
  const lines = nets.slice(2).map((net) => `INPUT(${net})`);
  const recent = () => nets[Math.max(random.below(nets.length), random.below(nets.length))];
  for (let gate = 0; gate < gates; gate++) {
    const type = ['NOT', 'BUF', 'AND', 'NAND', 'OR', 'NOR', 'XOR', 'XNOR'][random.below(8)];
    const width = /^(NOT|BUF)$/.test(type) ? 1 : [2, 2, 2, 2, 2, 2, 3, 3, 10][random.below(9)];
    lines.push(`n${gate} = ${type}(${Array.from({ length: width }, recent).join(', ')})`);
    nets.push(`n${gate}`);
  }
  const outputs = [...nets.slice(-3), recent(), recent()].map((net) => `OUTPUT(${net})`);
  return [...lines, `q0 = DFF(${recent()})`, `q1 = DFF(${recent()})`, ...outputs, ''].join('\n');
}
