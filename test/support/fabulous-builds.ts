// Builds designs on FABulous fabrics, and runs them by the names of their ports.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { FabulousChip } from '../../sim/fabulous/chip.js';
import { Random } from '../../src/base/random.js';
import { parseFault } from '../../src/fabric/faults.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../../src/families/registry.js';
import { build, type BuildOptions } from '../../src/jobs/build.js';
import { imported } from './fabulous-chips.js';
import { writeSmallFabric } from './fabulous-fabric.js';
import { fileWith, readJsonFile, scratch } from './files.js';

/** The small fabric. As `classic`, it has a dedicated clock, enables that outrank resets, and pads that drive at 0. */
export function smallArch(kind: 'tiny' | 'classic', side = 2) {
  const folder = scratch('small');
  writeSmallFabric(folder, { columns: side, rows: side });
  if (kind === 'tiny') return imported(folder).arch;
  const bels = join(folder, '.FABulous/bel.v2.txt');
  writeFileSync(bels, readFileSync(bels, 'utf8').replace(/^I,CLK,.*$/gm, 'GlobalClk'));
  const chip = {
    ...readJsonFile('arch/chips/tiny-tapeout.json'),
    name: 'classic',
    cellPriority: 'enable',
    padDrivesAt: 0,
    pads: [{ bel: '*', pin: 'io', direction: 'both' }],
  };
  return imported(folder, fileWith('classic.json', JSON.stringify(chip))).arch;
}

export type Built = Awaited<ReturnType<typeof built>>;

export async function built(arch: string, design: string, options: Partial<BuildOptions> = {}) {
  const out = scratch('build');
  const result = await build({ design, arch, out, ...options });
  const fabric = loadFabric(arch) as Fabulous;
  return { ...result, out, fabric, bytes: readFileSync(join(out, 'design.bin')) };
}

type Levels = Record<string, number | string>;

/** A simulated chip that has just been loaded. Every step checks that no other two-way pad drives. */
export class Board {
  private readonly chip: FabulousChip;
  private readonly ports: (string | undefined)[];
  private levels: Levels = {};

  constructor(
    private readonly design: Built,
    faults: readonly string[] = [],
  ) {
    const { fabric, pins, bytes } = design;
    this.chip = new FabulousChip(
      fabric,
      faults.map((name) => parseFault(fabric, name)),
    );
    this.chip.load(bytes);
    this.ports = fabric.pads.map(({ bel }) => Object.keys(pins).find((port) => pins[port] === bel));
  }

  /** Changes some ports, and gives what the chip drives on each: 0, 1, x or z. */
  set(changes: Levels, suffix = ''): Record<string, string> {
    const { pads } = this.design.fabric;
    this.levels = { ...this.levels, ...changes };
    const vector = pads.map(
      ({ direction, held = 0 }, pad) =>
        this.levels[this.ports[pad] ?? ''] ?? (direction === 'input' ? held : 'z'),
    );
    const reading = this.chip.apply(vector.join('') + suffix);
    const strays = pads.filter(
      ({ direction }, pad) =>
        direction === 'both' && this.ports[pad] === undefined && reading[pad] !== 'z',
    );
    expect(strays).toEqual([]);
    return Object.fromEntries(
      this.ports.flatMap((port, pad) => (port === undefined ? [] : [[port, reading[pad]]])),
    );
  }

  /** One rising edge of `clk`, whether it is routed or dedicated. */
  tick(): Record<string, string> {
    if ('clk' in this.design.pins) for (const clk of [0, 1]) this.set({ clk });
    else this.set({}, '^');
    return this.set({});
  }
}

export interface VerilogCase {
  /** A module named `top`. An input named `rst` or `rstn` resets it, and those named `clk...` clock it. */
  readonly verilog: string;
  readonly faults?: readonly string[];
}

const WARM_UP = 24;
const STEPS = 400;

/** Holds a build to Icarus's run of its source, on random inputs. The board drives an `inout` only while the design does not. */
export function expectAsIcarus(design: Built, { verilog, faults }: VerilogCase) {
  const header = /module top\s*\(([^;]*)\);/.exec(verilog)?.[1] ?? '';
  const buses = [...header.matchAll(/(input|output|inout)(?: reg)?\s*(?:\[(\d+):0\])?\s*(\w+)/g)];
  const bits = buses.flatMap(([, direction, high, name]) =>
    Array.from({ length: Number(high ?? 0) + 1 }, (_, bit) => ({
      direction,
      name: high === undefined ? name : `${name}[${bit}]`,
    })),
  );
  const steps = stimulus(bits.map(({ name }) => name));
  const bench = `module bench;
    ${buses.map(([, , high = 0, name]) => `wire [${high}:0] ${name};`).join('\n')}
    reg [0:${bits.length - 1}] board;
    ${bits.map(({ name, direction }, index) => (direction === 'output' ? '' : `assign (weak0, weak1) ${name} = board[${index}];`)).join('\n')}
    top dut(${buses.map(([, , , name]) => name).join(', ')});
    task show; $display("${bits.map(() => '%v').join(' ')}", ${bits.map(({ name }) => name).join(', ')}); endtask
    initial begin ${steps.map((step) => `board = ${bits.length}'b${step.join('')}; #1 show;`).join('\n')} end
  endmodule`;
  const program = scratch('bench.vvp');
  execFileSync('iverilog', ['-g2012', '-o', program, fileWith('bench.v', `${verilog}\n${bench}`)]);
  const lines = execFileSync('vvp', [program], { encoding: 'utf8' }).trim().split('\n');

  const board = new Board(design, faults);
  const clock = bits.findIndex(({ name }) => name === 'clk' && !(name in design.pins));
  let known = 0;
  steps.forEach((step, index) => {
    const driven = lines[index]
      .split(' ')
      .map((signal) =>
        signal.startsWith('St') ? signal[2].toLowerCase() : /^(We|HiZ)/.test(signal) ? 'z' : 'x',
      );
    if (index > 0 && step[clock] > steps[index - 1][clock]) board.tick();
    const levelOf = (bit: number) =>
      bits[bit].direction === 'input' || (bits[bit].direction === 'inout' && driven[bit] === 'z')
        ? step[bit]
        : 'z';
    const read = board.set(Object.fromEntries(bits.map(({ name }, bit) => [name, levelOf(bit)])));
    bits.forEach(({ name, direction }, bit) => {
      if (index < WARM_UP || direction === 'input' || driven[bit] === 'x') return;
      expect(read[name] ?? 'z', `${name} at step ${index}`).toBe(driven[bit]);
      known++;
    });
  });
  expect(known).toBeGreaterThan(STEPS / 2);
}

/** A clock changes in a step of its own. */
function stimulus(ports: readonly string[]): number[][] {
  const random = new Random(1);
  const clocks = [...ports.keys()].filter((port) => ports[port].startsWith('clk'));
  let levels = ports.map(() => 0);
  return Array.from({ length: STEPS }, (_, step) => {
    const clock =
      step % 2 === 1
        ? clocks.at(step < WARM_UP ? (step >> 1) % clocks.length : random.below(clocks.length))
        : undefined;
    const isReset = Number(step < WARM_UP || random.below(30) === 0);
    levels = levels.map((level, port) => {
      if (clock !== undefined || clocks.includes(port)) return port === clock ? 1 - level : level;
      return ports[port] === 'rst' ? isReset : ports[port] === 'rstn' ? 1 - isReset : random.bit();
    });
    return levels;
  });
}
