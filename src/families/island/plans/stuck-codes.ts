// A stuck cell of a shift code leaves the wrong column of a tile array idle. That spoils too many
// readings for a search among resources, and there are few such cells, so each is simply tried.
import type { Finding } from '../../../diagnose/conclusion.js';
import { failingObservers, type Response } from '../../../diagnose/evidence.js';
import { Defects } from '../../../fabric/defects.js';
import type { StuckCode } from '../../../fabric/fault-model.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import type { Island } from '../fabric/island.js';
import { constantTest } from './constant-test.js';
import { stepOf } from './detections.js';
import type { Examination, Step } from './examination.js';
import { predictorOf } from './predict.js';
import { shiftCodes } from './shift-choice.js';

interface Run {
  readonly step: Step;
  readonly responses: readonly Response[];
}

/** The cells that give every bit read, here and in tests that show the idle column under each code. */
export async function locateStuckCode(
  examination: Examination,
  runs: readonly Run[],
): Promise<Finding | undefined> {
  const { fabric } = examination;
  const failingFirst = runs.toSorted((left, right) => Number(fails(right)) - Number(fails(left)));
  let candidates = codeFaults(fabric).filter((fault) =>
    failingFirst.every((run) => gives(fault, run)),
  );
  for (const code of shiftCodes(fabric)) {
    if (candidates.length === 0) break;
    const step = stepOf(constantTest(fabric, `idle-columns-${code}`, () => 1, code));
    const responses = await examination.followUp(step);
    candidates = candidates.filter((fault) => gives(fault, { step, responses }));
  }
  return candidates.length > 0 ? { candidates, alsoConsistent: [] } : undefined;
}

function codeFaults({ tileArrays }: Island): StuckCode[] {
  return tileArrays.flatMap(({ codeWidth }, array) =>
    Array.from({ length: codeWidth }, (_, index) =>
      ([0, 1] as const).map((value) => ({ site: 'code', array, index, value }) as const),
    ).flat(),
  );
}

function fails({ responses }: Run): boolean {
  return responses.some((response) => response.fails);
}

function gives(fault: StuckCode, run: Run): boolean {
  const { test, expectations } = run.step;
  const { fabric, bits } = test.configuration;
  if (bits[fabric.tileArrays[fault.array].codeStart + fault.index] === fault.value)
    return !fails(run);
  const chip = new IslandConfiguration(fabric, bits, new Defects(fabric, [fault]));
  return test.stimuli.every((stimulus, index) => {
    const expectation = expectations[index];
    const response = run.responses[index];
    const predictor = predictorOf(fabric).begin(chip, stimulus);
    const isRight = (observer: number): boolean => {
      predictor.read(observer);
      const differs = predictor.high ^ response.words[observer];
      return (differs & predictor.known & expectation.care[observer]) === 0;
    };
    const read = [...expectation.care.keys()].filter((each) => expectation.care[each] !== 0);
    return failingObservers({ expectation, response }).every(isRight) && read.every(isRight);
  });
}
