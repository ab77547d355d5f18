import { counted, listed, printable } from '../base/words.js';
import type { DeviceHistory, History } from '../jobs/history.js';

export function reportHistory({ devices }: History, isDetailed: boolean): string[] {
  if (devices.length === 0) return ['No chip has a record yet.'];
  const heading = ({ serial, fabric, knownFaults, entries }: DeviceHistory): string =>
    `Chip ${serial} (${fabric.name}): ${counted(knownFaults.length, 'known fault')}, ${counted(entries.length, 'entry', 'entries')}`;
  return devices
    .flatMap((device) => [heading(device), ...(isDetailed ? details(device) : [])])
    .map(printable);
}

function details({ serial, knownFaults, entries, folder }: DeviceHistory): string[] {
  const lines = entries.map((entry) => {
    const what =
      entry.kind === 'diagnosis'
        ? `diagnosis with plan ${entry.plan}: ${entry.verdict} ${listed(entry.faults, 3)}`
        : `${entry.command} loaded ${entry.design}: ${entry.verdict}`;
    return `${String(entry.number).padStart(4)}  ${entry.time.slice(0, 19).replace('T', ' ')} UTC  ${what}`.trimEnd();
  });
  const example = entries.findLast(({ kind }) => kind === 'load');
  const short = serial.replace(/^0+(?=.)/, '');
  return [
    ...knownFaults.map(
      ({ candidates }) => `  known: ${listed(candidates, 4).replaceAll(', ', ' or ')}`,
    ),
    ...lines,
    `The files are in ${folder}.`,
    ...(example
      ? [
          `To load a bitstream again, name its entry, as in "reweave program ${short}@${example.number} --device DEVICE".`,
        ]
      : []),
  ];
}
