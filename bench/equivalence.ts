import { execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { extract } from '../src/index.js';
import { circuit, scratch } from './measure.js';

/** Whether ABC proves that a build computes an MCNC circuit, on a chip with these faults. */
export function isEquivalentOnChip(
  name: string,
  build: string,
  inject: readonly string[],
): boolean {
  copyFileSync(circuit(`mcnc/${name}.blif`), join(scratch, 'source.blif'));
  extract({ build, inject, out: join(scratch, 'chip.blif') });
  const answer = execFileSync('berkeley-abc', ['-q', 'cec -T 200 source.blif chip.blif'], {
    cwd: scratch,
  });
  return answer.includes('Networks are equivalent');
}
