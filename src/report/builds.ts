import { counted, grouped, printable } from '../base/words.js';
import type { BuildSummary } from '../families/build.js';
import type { BuildResult } from '../jobs/build.js';
import type { RecoverResult } from '../jobs/recover.js';
import { facts } from './table.js';

const nanoseconds = (value: number): string => `${value.toFixed(2)} ns`;

export function logicOf({ luts, registers, clusters }: BuildSummary): string {
  const clocked = registers > 0 ? ` and ${counted(registers, 'register')}` : '';
  return `${counted(luts, 'LUT')}${clocked} in ${counted(clusters, 'logic block')}`;
}

export function reportBuild(result: BuildResult, out: string): string[] {
  const stages = Object.entries({ ...result.seconds }).map(
    ([stage, seconds]) => `${stage} ${seconds.toFixed(2)} s`,
  );
  return [
    `Built ${printable(result.design)} for ${result.fabric} in ${out}`,
    ...facts([
      ['logic', logicOf(result) + (result.mapped ? ', mapped by Yosys' : '')],
      ['pads', grouped(Object.keys(result.pins).length)],
      ['wirelength', counted(result.wirelength, 'tile')],
      ['critical path', nanoseconds(result.criticalPathNs)],
      ['time', stages.join(', ')],
    ]),
    ...result.notes.map((note) => `Note: ${note}`),
  ];
}

export function reportRecovery(result: RecoverResult): string[] {
  const { level, netsRerouted, clustersMoved, criticalPathBeforeNs, criticalPathNs } = result;
  const changes = [
    ...(result.arraysShifted > 0 ? [`${counted(result.arraysShifted, 'tile array')} shifted`] : []),
    `${counted(netsRerouted, 'net')} rerouted`,
    ...(result.blesMoved > 0 ? [`${counted(result.blesMoved, 'BLE')} moved`] : []),
    `${counted(clustersMoved, 'cluster')} moved`,
  ];
  return [
    `Recovered at ${level} level: ${changes.join(', ')}, no pad moved.`,
    `Critical path: ${nanoseconds(criticalPathBeforeNs)} before, ${nanoseconds(criticalPathNs)} after.`,
  ];
}
