// Makes a test for some faults: weaves a few configurations, and keeps the one that shows the most.
import type { Random } from '../../../base/random.js';
import { isMux } from '../../../fabric/graph.js';
import { NodeState, type Hindrances } from '../../../pnr/hindrances.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { Circuit } from '../predict/circuit.js';
import { randomStimulus } from '../predict/stimulus.js';
import { Waves } from '../predict/waves.js';
import { Targets } from '../weave/targets.js';
import { weave } from '../weave/weave.js';
import { ignoring, padTest, stimulusShowing, type PadTest } from './pad-test.js';

const STIMULI = { least: 2, most: 6 };

/** In nodes. */
const LARGE_FABRIC = 10_000;

export interface Aim {
  readonly faults: readonly number[];
  readonly hindrances: Hindrances;
  readonly random: Random;
}

export interface AimedTest {
  readonly test: PadTest;
  /** The faults aimed at that it is sure to show. */
  readonly shown: readonly number[];
}

/** A woven configuration with all its stimuli. */
export function wovenTest(
  fabric: Fabulous,
  name: string,
  { faults, hindrances, random }: Aim,
): PadTest | undefined {
  const targets = new Targets(fabric, faults);
  const woven = weave(fabric, targets, hindrances, random);
  if (woven === undefined) return undefined;
  const circuit = new Circuit(fabric, woven.configuration);
  const waves = Array.from({ length: targets.areFew ? STIMULI.most : STIMULI.least }, () =>
    new Waves(circuit, randomStimulus(fabric, woven.roles, random)).settle(),
  );
  return ignoring(padTest(name, circuit, waves), padsBehindHindrances(circuit, hindrances));
}

/** A pad that no path could reach follows whatever its MUXes were left with, faulty or not. */
function padsBehindHindrances(circuit: Circuit, hindrances: Hindrances): number[] {
  const { graph, pads } = circuit.fabric;
  const isInDoubt = (node: number): boolean =>
    isMux(graph.kind[node])
      ? !hindrances.takes(node, circuit.codes[node])
      : hindrances.isBlocked(node);
  if (
    !hindrances.state.some(
      (state, node) => state !== NodeState.Free && circuit.isObserved(node) && isInDoubt(node),
    )
  )
    return [];
  return [...pads.keys()].filter((pad) => circuit.coneOf(pad).some(isInDoubt));
}

/**
 * The best of some tries, with no more stimuli than it needs. Nothing, if none shows a fault.
 * `valuesOf` gives a test's values on the chip as it is thought to be.
 */
export function aimedTest(
  fabric: Fabulous,
  name: string,
  aim: Aim,
  tries: number,
  valuesOf = (test: PadTest): readonly Waves[] => test.waves,
): AimedTest | undefined {
  let best: AimedTest | undefined;
  // On a large fabric, tries cost much, so the first that shows anything will do.
  const enough = fabric.graph.size > LARGE_FABRIC ? 1 : aim.faults.length;
  for (let turn = 0; turn < tries && (best?.shown.length ?? 0) < enough; turn++) {
    const test = wovenTest(fabric, name, aim);
    if (test === undefined) continue;
    const waves = valuesOf(test);
    const needed = new Set(Array.from({ length: STIMULI.least }, (_, stimulus) => stimulus));
    const shown = aim.faults.filter((fault) => {
      const stimulus = stimulusShowing(test, waves, fault);
      if (stimulus >= 0) needed.add(stimulus);
      return stimulus >= 0;
    });
    if (shown.length <= (best?.shown.length ?? 0)) continue;
    const isNeeded = (_: unknown, stimulus: number): boolean => needed.has(stimulus);
    best = {
      test: {
        ...test,
        waves: test.waves.filter(isNeeded),
        expectations: test.expectations.filter(isNeeded),
      },
      shown,
    };
  }
  return best;
}
