import { sameBits } from '../base/bits.js';
import type { Progress } from '../base/progress.js';
import { checkIdentity, runBatch } from '../link/operations.js';
import type { Chain, ChipPort } from '../link/port.js';
import { confirmBroken, MARKER } from './chains.js';
import type { Probe } from './paths.js';
import type { TestProgram } from './test-program.js';

export interface Mismatch {
  readonly expected: number;
  readonly observed: number;
}

/** What a chip answered, with no conclusion drawn. Every probe not listed read as expected. */
export interface Observations {
  readonly brokenChains: readonly Chain[];
  readonly mismatches: ReadonlyMap<Probe, Mismatch>;
}

export async function observe(
  port: ChipPort,
  program: TestProgram,
  progress?: Progress,
): Promise<Observations> {
  const brokenChains: Chain[] = [];
  const mismatches = new Map<Probe, Mismatch>();
  await checkIdentity(port, program.fabric);

  for (const [index, { paths, operations, answers }] of program.steps.entries()) {
    await progress?.({ stage: 'testing', done: index / program.steps.length });
    const replies = await runBatch(port, program.fabric, operations);
    const readings = new Uint8Array(paths.probes.length);
    answers.forEach((answer, position) => {
      const bits = replies[position];
      if (answer.holds === 'probes') {
        for (let bit = 0; bit < bits.length; bit++)
          readings[answer.probes[bit]] |= bits[bit] << answer.phase;
      } else if (!sameBits(bits, MARKER)) {
        brokenChains.push(answer.chain);
      }
    });
    if (brokenChains.length > 0) {
      await confirmBroken(port, program.fabric, brokenChains);
      break;
    }
    for (let probe = 0; probe < readings.length; probe++) {
      const expected = paths.expected[probe];
      if (readings[probe] !== expected)
        mismatches.set(paths.probes[probe], { expected, observed: readings[probe] });
    }
  }
  return { brokenChains, mismatches };
}
