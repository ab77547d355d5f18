// Runs tests on a chip and keeps what it answered. It draws no conclusions.
import { sameBits } from '../../../base/bits.js';
import type { Progress } from '../../../base/progress.js';
import type { Expectation, Response } from '../../../diagnose/evidence.js';
import { addCycles, noCycles } from '../../../diagnose/join.js';
import type { Chain, ChipPort } from '../../../link/port.js';
import type { IslandConfiguration } from '../fabric/configuration.js';
import type { Island } from '../fabric/island.js';
import { checkIdentity, runBatch } from '../tap/operations.js';
import { Batch } from './batch.js';
import { confirmBroken, MARKER } from './chains.js';
import { observerCount, type Test } from './test.js';

/** A test, and what is known of it before it runs. */
export interface Step {
  readonly test: Test;
  /** One for each stimulus. */
  readonly expectations: readonly Expectation[];
}

/** A step of a plan, whose place in the order is known, so that its batch can be made once. */
export interface PlannedStep extends Step {
  readonly batch: Batch;
}

export class Examination {
  readonly cycles = noCycles();
  readonly loads = { full: 0, shift: 0, none: 0 };
  /** With the value that each gives out. */
  brokenChains = new Map<Chain, 0 | 1>();
  /** The tests beyond the plan's own. */
  followUps = 0;
  private readonly lostMarkers: Chain[] = [];
  private loaded: IslandConfiguration | undefined;

  constructor(
    private readonly port: ChipPort,
    readonly fabric: Island,
    private readonly progress?: Progress,
  ) {}

  /** Gives the responses to each step, or fewer if a chain is broken. */
  async runPlan(steps: readonly PlannedStep[]): Promise<Response[][]> {
    const responses: Response[][] = [];
    await checkIdentity(this.port, this.fabric);
    for (const step of steps) {
      await this.progress?.({ stage: 'testing', done: responses.length / steps.length });
      const answered = await this.run(step, step.batch);
      if (this.brokenChains.size > 0) break;
      responses.push(answered);
    }
    return responses;
  }

  async followUp(step: Step): Promise<Response[]> {
    await this.progress?.({ stage: 'following up', done: 0 });
    const batch = new Batch(this.fabric).load(step.test, this.loaded).apply(step.test.stimuli);
    const responses = await this.run(step, batch);
    this.followUps++;
    return responses;
  }

  async finish(): Promise<void> {
    await this.send(new Batch(this.fabric).rest(), 0);
  }

  private async run({ test, expectations }: Step, batch: Batch): Promise<Response[]> {
    const first = await this.send(batch, test.stimuli.length);
    this.loaded = test.configuration;
    this.loads[test.load]++;
    if (this.lostMarkers.length > 0) {
      this.brokenChains = await confirmBroken(this.port, this.fabric, this.lostMarkers.splice(0));
      return [];
    }
    const failing = [...first.keys()].filter((index) => differs(first[index], expectations[index]));
    const again =
      failing.length > 0
        ? await this.send(new Batch(this.fabric).apply(test.stimuli, failing), first.length)
        : [];
    return first.map((words, index) => {
      if (!failing.includes(index)) return { words, fails: false };
      const { care } = expectations[index];
      const unstable = again[index].map(
        (word, observer) => (word ^ words[observer]) & care[observer],
      );
      return {
        words,
        fails: true,
        unstable: unstable.some((word) => word !== 0) ? unstable : undefined,
      };
    });
  }

  private async send(
    { operations, answers, cycles }: Batch,
    stimuli: number,
  ): Promise<Int32Array[]> {
    const replies = await runBatch(this.port, this.fabric, operations);
    const words = Array.from({ length: stimuli }, () => new Int32Array(observerCount(this.fabric)));
    addCycles(this.cycles, cycles);
    answers.forEach((answer, position) => {
      const bits = replies[position];
      if (answer.holds === 'marker') {
        if (!sameBits(bits, MARKER)) this.lostMarkers.push(answer.chain);
        return;
      }
      const { stimulus, capture, firstObserver } = answer;
      const into = words[stimulus];
      for (let bit = 0; bit < bits.length; bit++) into[firstObserver + bit] |= bits[bit] << capture;
    });
    return words;
  }
}

function differs(observed: Int32Array, { words, care }: Expectation): boolean {
  for (let observer = 0; observer < words.length; observer++) {
    if (((observed[observer] ^ words[observer]) & care[observer]) !== 0) return true;
  }
  return false;
}
