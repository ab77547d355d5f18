import type { DemoResult, DemoSum } from '../jobs/demo.js';
import { logicOf } from './builds.js';
import { reportRepair } from './chip-runs.js';

export function reportDemo(result: DemoResult, out?: string): string[] {
  const { build, injected, sums } = result;
  return [
    `1. An 8-bit adder runs on a simulated ${build.fabric}: ${logicOf(build)}.`,
    ...reportSums(sums.before),
    `2. A switch breaks under it: ${injected}. Only the simulator knows which.`,
    ...reportSums(sums.broken),
    '3. Reweave tests the chip through its port, and rebuilds the design.',
    '',
    ...reportRepair(result).map((line) => (line === '' ? '' : `   ${line}`)),
    '',
    '4. The same chip, with the same broken switch:',
    ...reportSums(sums.after),
    ...(out === undefined ? [] : [`Both builds and the fault are in ${out}.`]),
  ];
}

function reportSums(sums: readonly DemoSum[]): string[] {
  const padded = (value: number): string => String(value).padStart(3);
  const lines = sums.map(
    ({ a, b, onChip }) =>
      `   ${padded(a)} + ${padded(b)} = ${padded(onChip)}  ${onChip === a + b ? 'right' : `WRONG, should be ${a + b}`}`,
  );
  return ['', ...lines, ''];
}
