import { counted, listed, printable } from '../base/words.js';
import type { FleetDevice, FleetResult } from '../jobs/fleet-result.js';
import type { TestCase } from './junit.js';

const detailOf = ({ error, reason, faults = [] }: FleetDevice): string =>
  error?.message ?? reason ?? listed(faults, 3);

export function reportFleet(fleet: FleetResult): string[] {
  const rows = [
    ['Device', 'Serial', 'Result', ''],
    ...fleet.devices.map((each) => [
      each.name,
      each.serial ?? '-',
      each.verdict ?? `${each.error?.code ?? ''} error`,
      detailOf(each),
    ]),
  ];
  const widths = [0, 1, 2].map((column) =>
    rows.reduce((most, row) => Math.max(most, row[column].length), 0),
  );
  const verdicts = (['healthy', 'repaired', 'unrecoverable', 'inconclusive'] as const).map(
    (key) => `${fleet[key]} ${key}`,
  );
  const others = fleet.otherErrors > 0 ? `, ${counted(fleet.otherErrors, 'other error')}` : '';
  return [
    ...rows.map((row) =>
      printable(
        row
          .map((cell, column) => cell.padEnd(widths.at(column) ?? 0))
          .join('  ')
          .trimEnd(),
      ),
    ),
    '',
    ...fleet.devices.flatMap(warningsOf).map(printable),
    `${counted(fleet.devices.length, 'device')}: ${counted(fleet.verdicts, 'verdict')} (${verdicts.join(', ')}), ${counted(fleet.linkErrors, 'link error')}${others}.`,
  ];
}

function warningsOf({ name, serial = '', sharesSerialWith, unsaved = [] }: FleetDevice): string[] {
  const shared = `WARNING: ${name} has the same serial number (${serial}) as ${listed(sharesSerialWith ?? [])}, so they share one record. Use --no-history for them.`;
  return [
    ...(sharesSerialWith === undefined ? [] : [shared]),
    ...unsaved.map((line) => `NOT SAVED for ${name}: ${line}`),
  ];
}

export function fleetCases({ devices }: FleetResult): TestCase[] {
  return devices.map((each) => ({
    name: each.name,
    outcome: outcomeOf(each),
    lines: [`${each.verdict ?? 'error'}: ${detailOf(each)}`, ...warningsOf(each)],
    serial: each.serial,
  }));
}

function outcomeOf({ error, reason }: FleetResult['devices'][number]): TestCase['outcome'] {
  if (error !== undefined) return 'error';
  return reason === undefined ? 'pass' : 'failure';
}
