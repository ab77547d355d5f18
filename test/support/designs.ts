// Random designs with a plain model of their own, which shares no code with the product.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../src/base/random.js';
import { readBitstream } from '../../src/families/island/fabric/bitstream.js';
import { padName } from '../../src/families/island/fabric/island.js';
import { fabricOfBuild } from '../../src/files/build-folder.js';
import { program, simulateChip } from '../../src/index.js';
import { fileWith } from './files.js';

export interface DesignShape {
  inputs: number;
  registers: number;
  luts: number;
  outputs: number;
  width: number;
}

export const SMALL: DesignShape = { inputs: 6, registers: 4, luts: 24, outputs: 6, width: 4 };

export function randomDesign(seed: number, shape = SMALL) {
  const random = new Random(seed);
  const named = (prefix: string, count: number) =>
    Array.from({ length: count }, (_, index) => `${prefix}${index}`);
  const inputs = named('in', shape.inputs);
  const nets = [...inputs, ...named('q', shape.registers)];
  const recent = () =>
    nets[nets.length - 1 - Math.min(random.below(nets.length), random.below(nets.length))];
  const luts = named('n', shape.luts).map((output) => {
    const pins = Array.from(
      { length: 1 + Math.max(random.below(shape.width), random.below(shape.width)) },
      recent,
    );
    nets.push(output);
    return { output, pins, table: Array.from({ length: 1 << pins.length }, () => random.bit()) };
  });
  const registers = named('q', shape.registers).map((output) => ({
    output,
    input: recent(),
    initial: random.bit(),
  }));
  const outputs = [...new Set(Array.from({ length: shape.outputs }, recent))];

  const rows = ({ pins, table }: (typeof luts)[number]) =>
    table.flatMap((bit, row) =>
      bit ? [`${pins.map((_, pin) => (row >> pin) & 1).join('')} 1`] : [],
    );
  const text = [
    '.model random',
    `.inputs clock ${inputs.join(' ')}`,
    `.outputs ${outputs.join(' ')}`,
    ...registers.map(
      ({ input, output, initial }) => `.latch ${input} ${output} re clock ${initial}`,
    ),
    ...luts.flatMap((lut) => [`.names ${lut.pins.join(' ')} ${lut.output}`, ...rows(lut)]),
    '.end\n',
  ].join('\n');

  /** The outputs in each cycle, from the initial state. */
  const run = (stimulus: Record<string, number>[]) => {
    let state = Object.fromEntries(
      registers.map(({ output, initial }) => [output, initial as number]),
    );
    return stimulus.map((driven) => {
      const values = { ...state, ...driven };
      for (const { output, pins, table } of luts) {
        values[output] = table[pins.reduce((row, net, pin) => row | (values[net] << pin), 0)];
      }
      state = Object.fromEntries(registers.map(({ output, input }) => [output, values[input]]));
      return outputs.map((net) => values[net]);
    });
  };
  const stimulus = Array.from({ length: 40 }, () =>
    Object.fromEntries(inputs.map((net) => [net, random.bit()])),
  );
  return { text, file: fileWith('random.blif', text), outputs, stimulus, expected: run(stimulus) };
}

/** Programs a simulated chip, clocks it through `stimulus`, and gives the outputs in each cycle. */
export async function runOnChip(
  build: string,
  pins: Record<string, string>,
  { stimulus, outputs }: { stimulus: Record<string, number>[]; outputs: string[] },
  inject: string[] = [],
) {
  const fabric = fabricOfBuild({ build });
  const padNames = fabric.pads.map((_, pad) => padName(fabric, pad));
  const port = simulateChip({ build, inject });
  await program({ build, port });
  const answers = await port.run(
    stimulus.flatMap((driven) => {
      const values = new Uint8Array(padNames.length);
      for (const [net, value] of Object.entries(driven))
        if (net in pins) values[padNames.indexOf(pins[net])] = value;
      return [
        { op: 'drive-pads', values },
        { op: 'read-pads' },
        { op: 'clock', cycles: 1 },
      ] as const;
    }),
  );
  return answers.map((pads) =>
    outputs.map((net) => pads[padNames.indexOf(pins[`out:${net}`] ?? pins[net])]),
  );
}

export const fasmLines = (build: string) =>
  readFileSync(join(build, 'design.fasm'), 'utf8')
    .split('\n')
    .filter((line) => /^X/.test(line));

/** The resources that a build's FASM names, optionally of one block only. */
export const usedResources = (build: string, block = '') =>
  [...new Set(fasmLines(build).map((line) => line.split('.').slice(0, 3).join('.')))].filter(
    (name) => name.includes(block),
  );

export const bitsOf = (build: string) =>
  readBitstream(fabricOfBuild({ build }), join(build, 'design.bit'));

/** Stuck-at faults on `count` different resources. */
export const stuckAtRandom = (resources: string[], count: number, random: Random) =>
  random
    .shuffle([...resources])
    .slice(0, count)
    .map((name) => `${name}:sa${random.bit()}`);
