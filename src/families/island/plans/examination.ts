// Runs tests on a chip and keeps what it answered. It draws no conclusions.
import { sameBits } from '../../../base/bits.js';
import type { Progress } from '../../../base/progress.js';
import {
  differs,
  responseOf,
  type Expectation,
  type Response,
} from '../../../diagnose/evidence.js';
import { addCycles, noCycles } from '../../../diagnose/join.js';
import { Transients } from '../../../diagnose/transients.js';
import type { Chain, ChipPort } from '../../../link/port.js';
import { unlessUnrecorded } from '../../../link/unrecorded.js';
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

/** A stimulus may read a wire in only two captures, so one that fails a tenth of the time needs this many. */
const TRANSIENT_REPEATS = 24;

export class Examination {
  readonly cycles = noCycles();
  readonly loads = { full: 0, shift: 0, none: 0 };
  /** With the value that each gives out. */
  brokenChains = new Map<Chain, 0 | 1>();
  readonly transients = new Transients(TRANSIENT_REPEATS);
  /** The tests beyond the plan's own. */
  followUps = 0;
  private lostMarkers: Chain[] = [];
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
    const first = await this.sendUntilMarked(batch, test.stimuli.length);
    this.loaded = test.configuration;
    this.loads[test.load]++;
    if (this.lostMarkers.length > 0) {
      this.brokenChains = await confirmBroken(this.port, this.fabric, this.lostMarkers.splice(0));
      return [];
    }
    const failing = [...first.keys()].filter((index) => differs(expectations[index], first[index]));
    if (failing.length === 0) return first.map((words) => ({ words, fails: false }));
    const apply = (stimuli: readonly number[]): Promise<Int32Array[]> =>
      this.send(new Batch(this.fabric).apply(test.stimuli, stimuli), first.length);
    const repeated = await apply(failing);
    const again = first.map((words, index) => (failing.includes(index) ? repeated[index] : words));
    const settled = await this.transients.settle(
      [first, again],
      expectations,
      async (stimulus) => (await apply([stimulus]))[stimulus],
    );
    return expectations.map((expectation, index) =>
      responseOf(expectation, (settled ?? first)[index], (settled ?? again)[index]),
    );
  }

  /** A marker that is lost once may have been lost on the wire. */
  private async sendUntilMarked(batch: Batch, stimuli: number): Promise<Int32Array[]> {
    const first = await this.send(batch, stimuli);
    if (this.lostMarkers.length === 0) return first;
    const again = await unlessUnrecorded(() => this.send(batch, stimuli));
    if (this.lostMarkers.length === 0) this.transients.count++;
    return again ?? first;
  }

  private async send(
    { operations, answers, cycles }: Batch,
    stimuli: number,
  ): Promise<Int32Array[]> {
    const replies = await runBatch(this.port, this.fabric, operations);
    const words = Array.from({ length: stimuli }, () => new Int32Array(observerCount(this.fabric)));
    addCycles(this.cycles, cycles);
    this.lostMarkers = [];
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
