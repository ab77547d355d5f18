// A large fabric's plan takes most of a minute to derive, so it is kept on disk. The file is only a
// short cut: one that is missing, damaged or unwritable changes nothing but the time.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type * as Zlib from 'node:zlib';
import * as z from 'zod';
import { packBits, unpackBits } from '../../../base/bits.js';
import { hasCode } from '../../../base/errors.js';
import { homeFolder } from '../../../base/home.js';
import { writeFile } from '../../../base/write-file.js';
import { Configuration } from '../../../fabric/configuration.js';
import { perFabric } from '../../../fabric/fabric.js';
import { faultSpaceOf } from '../../../fabric/fault-space.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { Circuit } from '../predict/circuit.js';
import { Waves } from '../predict/waves.js';
import { derivePlan, type DerivedPlan } from './derive.js';
import { padTest } from './pad-test.js';

/** Goes up whenever a fabric's graph, faults or plan would come out otherwise. */
const VERSION = 1;

const keptSchema = z.object({
  version: z.literal(VERSION),
  key: z.string(),
  tests: z.array(
    z.object({
      name: z.string(),
      bits: z.string(),
      roles: z.array(z.int()),
      stimuli: z.array(z.array(z.int())).min(1),
    }),
  ),
  shownBy: z.string(),
});
type Kept = z.infer<typeof keptSchema>;

const plansInMemory = perFabric(() => new Map<number, DerivedPlan>());

/** The plan for every testable fault. */
export function wholePlan(fabric: Fabulous, seed: number): DerivedPlan {
  const plan = plansInMemory(fabric).get(seed) ?? readOrDerive(fabric, seed);
  plansInMemory(fabric).set(seed, plan);
  return plan;
}

function readOrDerive(fabric: Fabulous, seed: number): DerivedPlan {
  const key = createHash('sha256')
    .update(JSON.stringify([VERSION, seed, fabric.description]))
    .digest('hex');
  const file = join(homeFolder(), 'plans', `${key.slice(0, 16)}.json.gz`);
  const kept = readKept(file);
  const found = kept?.key === key ? planOf(fabric, kept) : undefined;
  if (found?.shownBy.length === faultSpaceOf(fabric).size) return found;
  const plan = derivePlan(fabric, seed);
  try {
    writeFile(file, zlib().gzipSync(JSON.stringify(keptOf(key, plan))));
  } catch (error) {
    if (!hasCode(error, 'bad-input')) throw error;
  }
  return plan;
}

/** Loaded late, since every command imports this file and few need it. */
function zlib(): typeof Zlib {
  return process.getBuiltinModule('node:zlib');
}

/** Gzip's checksum finds damage. */
function readKept(file: string): Kept | undefined {
  try {
    return keptSchema.parse(JSON.parse(zlib().gunzipSync(readFileSync(file)).toString()));
  } catch {
    return undefined;
  }
}

function keptOf(key: string, { tests, shownBy }: DerivedPlan): Kept {
  return {
    version: VERSION,
    key,
    tests: tests.map(({ name, circuit, waves }) => ({
      name,
      bits: packBits(circuit.configuration.logicBits).toString('base64'),
      roles: [...waves[0].stimulus.roles],
      stimuli: waves.map(({ stimulus }) => [...stimulus.levels]),
    })),
    shownBy: Buffer.from(shownBy.buffer).toString('base64'),
  };
}

/** What a sound chip answers is worked out afresh, so no verdict rests on the file. */
function planOf(fabric: Fabulous, kept: Kept): DerivedPlan {
  const tests = kept.tests.map(({ name, bits, roles, stimuli }) => {
    const logicBits = unpackBits(Buffer.from(bits, 'base64'), fabric.blankBits.length);
    const circuit = new Circuit(fabric, new Configuration(fabric, logicBits));
    const waves = stimuli.map((levels) =>
      new Waves(circuit, {
        roles: Uint8Array.from(roles),
        levels: Int32Array.from(levels),
      }).settle(),
    );
    return padTest(name, circuit, waves);
  });
  return { tests, shownBy: Int8Array.from(Buffer.from(kept.shownBy, 'base64')) };
}
