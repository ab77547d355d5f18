// Designs for the trials with unlisted defects, each with a judge of what a chip computes.
import { FabulousChip } from '../sim/fabulous/chip.js';
import { parseUnlisted } from '../sim/unlisted.js';
import { Random } from '../src/base/random.js';
import type { FabulousBuild } from '../src/families/fabulous/build/fabulous-build.js';
import { verifyBuild } from '../src/families/island/build/verify.js';
import { usedNodes } from '../src/families/island/pnr/implementation.js';
import { openBuild, openIslandBuild } from '../src/files/build-folder.js';
import { simulateChip } from '../src/index.js';
import type { Subject } from './defect-trials.js';
import { readReference, readsAs } from './fabulous-trials.js';

const NO_PATTERNS = {
  patterns: [],
  side: { patterns: [] },
  generated: 0,
} as unknown as Parameters<typeof verifyBuild>[3];

/** Judged by random vectors, with random states in the registers. */
export function islandSubject(folder: string, vectors = 512): Subject {
  const build = openIslandBuild({ build: folder });
  const seeds = new Random(1);
  return {
    folder,
    fabric: build.fabric,
    used: new Set(usedNodes(build).keys()),
    computesRightly: async (judged, inject) => {
      const seed = seeds.below(2 ** 30);
      const port = simulateChip({ build: folder, inject, seed });
      const opened = judged === folder ? build : openIslandBuild({ build: judged });
      const settings = { seed, vectors };
      return (await verifyBuild(port, opened, settings, NO_PATTERNS)).result.verdict === 'pass';
    },
  };
}

/** Judged by the transcript of the fabric's own Verilog. `source` has `designs/` and `transcripts/`. */
export function fabulousSubject(folder: string, source: string, name: string): Subject {
  const { fabric, design } = openBuild({ build: folder }) as FabulousBuild;
  const reference = readReference(source, name, fabric);
  return {
    folder,
    fabric,
    used: new Set([...design.linksInto.keys(), ...design.links.flatMap(({ route }) => route)]),
    computesRightly: (judged, inject) => {
      const defects = inject.flatMap((each) => parseUnlisted(fabric, each) ?? []);
      const chip = new FabulousChip(fabric, [], defects);
      chip.load(openBuild({ build: judged }).bytes());
      return Promise.resolve(readsAs(chip, reference));
    },
  };
}
