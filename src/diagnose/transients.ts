// Tells a reading that went wrong once, on the wire or in the chip, from one that goes wrong now and
// then. Only the second is evidence.
import { unlessUnrecorded } from '../link/unrecorded.js';
import type { Expectation } from './evidence.js';

/** More than this in one job are no accident. */
export const MOST_TRANSIENTS = 2;

/** For each stimulus, a word for each observer. */
type Readings = readonly Int32Array[];

export class Transients {
  count = 0;
  private hasComeBack = false;

  /** `repeats` is how often a stimulus must then read the same. */
  constructor(private readonly repeats: number) {}

  /**
   * Of two readings that differ in one capture, the one that comes back every time. Nothing, if they
   * differ otherwise or not at all, or neither does. `read` applies one stimulus again.
   */
  async settle(
    pair: readonly [Readings, Readings],
    expectations: readonly Expectation[],
    read: (stimulus: number) => Promise<Int32Array>,
  ): Promise<Readings | undefined> {
    const differing = (stimulus: number, left: Int32Array, right: Int32Array): number =>
      expectations[stimulus].care.reduce(
        (captures, care, observer) => captures | ((left[observer] ^ right[observer]) & care),
        0,
      );
    const changes = pair[0].map((words, stimulus) => differing(stimulus, words, pair[1][stimulus]));
    const stimulus = changes.findIndex((captures) => captures !== 0);
    if (stimulus < 0) return undefined;
    const isOneCapture = changes.every(
      (captures, index) => (index === stimulus ? captures & (captures - 1) : captures) === 0,
    );
    if (!isOneCapture || this.hasComeBack || this.count === MOST_TRANSIENTS) return undefined;

    let standing = [...pair];
    for (let turn = 0; turn < this.repeats && standing.length > 0; turn++) {
      const words = await unlessUnrecorded(() => read(stimulus));
      standing = standing.filter(
        (each) => words && differing(stimulus, each[stimulus], words) === 0,
      );
    }
    if (standing.length > 0) this.count++;
    else this.hasComeBack = true;
    return standing.at(0);
  }
}
