// Rolls the row configurations through the array, and steps the IOBs' MUXes through their inputs meanwhile.
import type { Random } from '../../../../base/random.js';
import { FLOATING } from '../../../../fabric/configuration.js';
import { NodeKind } from '../../../../fabric/graph.js';
import { laneCount } from '../../fabric/architecture.js';
import { IslandConfiguration } from '../../fabric/configuration.js';
import type { Island } from '../../fabric/island.js';
import { shiftCodes, uniformShifts } from '../shift-choice.js';
import type { Test } from '../test.js';
import { findRowConfigurations } from './row-search.js';
import { drivingStimulus, pairedStimuli } from './stimuli.js';

/** With fewer pairs of captures, too many wrong select codes happen to pick an equal value. */
const PAIRS = 4;

export function routingTests(fabric: Island, drivePads: boolean, random: Random): Test[] {
  const { layout, architecture, pads } = fabric;
  const lanes = laneCount(architecture);
  // Each pad's MUX needs a turn for each of its inputs, and one more with its driver off.
  const cycle = findRowConfigurations(fabric, lanes + 1, random);
  const turnsTaken = new Int32Array(fabric.graph.size);
  const tests = cycle.flatMap((_, turn) => {
    const bits = new Uint8Array(layout.totalBits);
    for (let y = 0; y < architecture.rows; y++)
      bits.set(cycle[(y + turn) % cycle.length], y * layout.rowBits);
    const configuration = new IslandConfiguration(fabric, bits);
    pads.forEach(({ output, enableBit }, pad) => {
      configuration.setCode(output, (turn + pad * (lanes >> 1)) % lanes);
      configuration.bits[enableBit] = Number(turn < lanes);
    });
    choosePads(configuration, turnsTaken, random);
    const stimuli = pairedStimuli(fabric, PAIRS, random);
    if (drivePads && turn === 0) stimuli.push(drivingStimulus(fabric, random));
    const test: Test = {
      name: `rows-${turn + 1}`,
      load: turn === 0 ? 'full' : 'shift',
      configuration,
      stimuli,
    };
    // Code 1 puts the spare columns to work.
    return shiftCodes(fabric).length > 1 ? [test, underCode(test, 1, random)] : [test];
  });
  if (fabric.tileArrays.length === 0) return tests;

  // All zeros is straight across, so every bypass wire and selector lies on a path to an analyser.
  const configuration = new IslandConfiguration(fabric);
  choosePads(configuration, turnsTaken, random);
  const straight: Test = {
    name: 'straight',
    load: 'full',
    configuration,
    stimuli: pairedStimuli(fabric, PAIRS, random),
  };
  return [
    ...tests,
    straight,
    ...shiftCodes(fabric)
      .slice(1)
      .map((code) => underCode(straight, code, random)),
  ];
}

function underCode({ name, configuration }: Test, code: number, random: Random): Test {
  const { fabric } = configuration;
  return {
    name: `${name}-code-${code}`,
    load: 'none',
    configuration: configuration.shifted(uniformShifts(fabric, code)),
    stimuli: pairedStimuli(fabric, PAIRS, random),
  };
}

/** An inbound wire that reaches an LB input or an analyser takes its next pad, and any other a random one. */
function choosePads(
  configuration: IslandConfiguration,
  turnsTaken: Int32Array,
  random: Random,
): void {
  const { graph, logicBlocks, ioBlocks, scanChain, analyserCount } = configuration.fabric;
  const ends = [
    ...logicBlocks.flatMap(({ tile, inputs }) =>
      configuration.shifts.homeOf(tile) < 0 ? [] : inputs,
    ),
    ...[...scanChain.subarray(0, analyserCount)].flatMap((analyser) => [
      ...graph.inputsOf(analyser),
    ]),
  ];
  const seen = new Set(
    ends
      .map((end) => sourceOrGenerator(configuration, end))
      .filter((node) => graph.kind[node] === NodeKind.InboundWire),
  );
  for (const wire of ioBlocks.flatMap(({ inbound }) => inbound)) {
    const count = graph.inputCount(wire);
    configuration.setCode(wire, seen.has(wire) ? turnsTaken[wire]++ % count : random.below(count));
  }
}

/** Where a path starts while the generators drive the inbound wires. */
function sourceOrGenerator(configuration: IslandConfiguration, end: number): number {
  const source = configuration.source(end);
  if (source === FLOATING) return source;
  let node = end;
  while (node !== source && configuration.fabric.graph.kind[node] !== NodeKind.InboundWire)
    node = configuration.driver(node);
  return node;
}
