// A chip behind a port on which one thing goes wrong, at a chosen call.
import { existsSync, renameSync, writeFileSync } from 'node:fs';
import type { Random } from '../../src/base/random.js';
import { ReweaveError, type ChipPort } from '../../src/index.js';

export const MISHAPS = ['wrong bit', 'dropped link', 'failing write', 'interrupt'] as const;
export type Mishap = (typeof MISHAPS)[number];

interface Plan {
  readonly mishap?: Mishap;
  readonly atCall?: number;
  readonly random: Random;
  /** A failing write finds a file in the place of this folder. */
  readonly folder?: string;
}

export function accidentProne(chip: ChipPort, { mishap, atCall, random, folder = '' }: Plan) {
  const controller = new AbortController();
  const tally = { calls: 0, hasHappened: false };
  let droppedCalls = 0;

  /** `perform` may be asked for only the first operations of a batch. `spoil` says whether it found a bit to change. */
  async function call<Answer>(
    size: number,
    perform: (count: number) => Promise<Answer>,
    spoil: (answer: Answer) => boolean,
  ) {
    const isDue = ++tally.calls >= (atCall ?? Infinity) && !tally.hasHappened;
    if (isDue && mishap !== 'wrong bit') tally.hasHappened = true;
    if (isDue && mishap === 'interrupt') controller.abort();
    if (isDue && mishap === 'failing write') {
      if (existsSync(folder)) renameSync(folder, `${folder}-gone`);
      writeFileSync(folder, '');
    }
    if (isDue && mishap === 'dropped link') {
      droppedCalls = 1 + random.below(2);
      await perform(random.below(size + 1));
    }
    if (droppedCalls-- > 0) throw new ReweaveError('link', 'the link dropped.');
    const answer = await perform(size);
    if (isDue && mishap === 'wrong bit') tally.hasHappened = spoil(answer);
    return answer;
  }

  const port: ChipPort = {
    close: () => chip.close(),
    identify: () =>
      call(
        0,
        async () => ({ ...(await chip.identify()) }),
        (identity) => {
          identity.idcode = (identity.idcode ^ (1 << random.below(32))) >>> 0;
          return true;
        },
      ),
    run: (operations) =>
      call(
        operations.length,
        (count) => chip.run(operations.slice(0, count)),
        (answers) => {
          const bits = answers.at(random.below(answers.length));
          if (bits !== undefined) bits[random.below(bits.length)] ^= 1;
          return bits !== undefined;
        },
      ),
    runPads: (operations) =>
      call(
        operations.length,
        (count) => chip.runPads!(operations.slice(0, count)),
        (readings) => {
          if (readings.length === 0) return false;
          const step = random.below(readings.length);
          const levels = [...readings[step]];
          const pad = random.below(levels.length);
          readings[step] = levels.with(pad, levels[pad] === '1' ? '0' : '1').join('');
          return true;
        },
      ),
  };
  return { port, tally, signal: controller.signal };
}
