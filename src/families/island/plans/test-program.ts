import type { Bits } from '../../../base/bits.js';
import { addCycles, noCycles } from '../../../diagnose/join.js';
import { perFabric } from '../../../fabric/fabric.js';
import type { Island } from '../fabric/island.js';
import { Batch, bitsOfCapture, sumOfCycles } from './batch.js';
import { MARKER } from './chains.js';
import type { PlannedStep } from './examination.js';
import { WholeFabricMethod } from './full/method.js';
import type { Method } from './method.js';
import type { Plan } from './plan.js';
import { WireMethod } from './wires/method.js';

/** A plan, made ready for one fabric. */
export interface TestProgram {
  readonly fabric: Island;
  readonly name: string;
  /** Whether follow-up tests run unless the user says otherwise. */
  readonly followsUp: boolean;
  readonly method: Method;
  readonly steps: readonly PlannedStep[];
}

const latestProgram = perFabric((): { key?: string; program?: TestProgram } => ({}));

/** Without `drivePads`, no test turns a pad's driver on. */
export function compilePlan(fabric: Island, plan: Plan, drivePads = false): TestProgram {
  const latest = latestProgram(fabric);
  const key = JSON.stringify([plan, drivePads && plan.derive !== undefined]);
  if (latest.program !== undefined && latest.key === key) return latest.program;
  const method =
    plan.derive === undefined
      ? new WireMethod(fabric, plan)
      : new WholeFabricMethod(fabric, plan.derive.seed, drivePads);
  const steps = method.steps.map((step, index, all) => {
    const before = index === 0 ? undefined : all[index - 1].test.configuration;
    const { test, expectations } = step;
    return { test, expectations, batch: new Batch(fabric).load(test, before).apply(test.stimuli) };
  });
  latest.key = key;
  latest.program = { fabric, name: plan.name, followsUp: plan.followUp === true, method, steps };
  return latest.program;
}

/** On a healthy chip. */
export function totalCycles({ fabric, steps }: TestProgram): number {
  const batches = [...steps.map(({ batch }) => batch), new Batch(fabric).rest()];
  return sumOfCycles(batches.reduce((total, { cycles }) => addCycles(total, cycles), noCycles()));
}

/** What a healthy chip answers to each operation of a step that reads. Only bits with `care` count. */
export function expectedAnswers({
  batch,
  expectations,
}: PlannedStep): { bits: Bits; care: Bits }[] {
  return batch.answers.map((answer) => {
    if (answer.holds === 'marker') return { bits: MARKER, care: MARKER.map(() => 1) };
    const { stimulus, capture, firstObserver, length } = answer;
    const part = (words: Int32Array): Bits =>
      bitsOfCapture(words.subarray(firstObserver, firstObserver + length), capture);
    return { bits: part(expectations[stimulus].words), care: part(expectations[stimulus].care) };
  });
}
