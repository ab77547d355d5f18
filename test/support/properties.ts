import fc from 'fast-check';

/** Runs a check on `runs` seeds, the same ones every time. A failure names its seed. */
export const forSeeds = (runs: number, check: (seed: number) => void | Promise<void>) =>
  fc.assert(
    fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => check(seed)),
    { numRuns: runs, seed: 1, endOnFailure: true },
  );

/** The longest sweeps take a seeded sample, to keep CI short, unless `REWEAVE_THOROUGH` is set. */
export const sized = (whole: number, sample: number) =>
  process.env.REWEAVE_THOROUGH ? whole : sample;
