import { Option, type Command } from 'commander';
import { badInput } from '../../base/errors.js';
import { repairFleet } from '../../jobs/fleet.js';
import { repair, type RepairOptions } from '../../jobs/repair.js';
import { REQUESTED_LEVELS } from '../../recover/levels.js';
import { reportRepair, reportRepairOutcome } from '../../report/chip-runs.js';
import { fleetCases, reportFleet } from '../../report/fleet.js';
import type { TestCase } from '../../report/junit.js';
import { onChip, takeDevice, type DeviceFlags } from '../device.js';
import {
  junitFlag,
  preparePage,
  reportFlag,
  testCase,
  withJUnit,
  type FileFlags,
} from '../files.js';
import {
  describe,
  levelFlag,
  outFlag,
  planFlag,
  takeBuild,
  takeFollowUp,
  vectorsFlag,
  wholeNumber,
} from '../flags.js';
import type { Terminal } from '../terminal.js';

type Flags = Omit<DeviceFlags, 'device'> &
  FileFlags &
  Omit<RepairOptions, 'port'> & { device?: string; devices?: string; jobs?: number };

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeFollowUp(takeDevice(takeBuild(command), false)),
    'diagnose, recover, program and verify',
    'counter --device sim --inject faults.txt --out counter-repaired',
  )
    .addOption(outFlag('the build folder to write; with --devices, a folder of them'))
    .addOption(
      new Option('--devices <file>', 'repair each device in this list').conflicts([
        'device',
        'inject',
        'record',
        'report',
        'serialNumber',
      ]),
    )
    .option('--jobs <count>', 'devices to work on at once (default: 4)', wholeNumber)
    .addOption(planFlag('full', 'design, screen, six, rolling, full'))
    .addOption(levelFlag(REQUESTED_LEVELS))
    .addOption(vectorsFlag())
    .addOption(reportFlag())
    .addOption(junitFlag())
    .action((build: string, given: Omit<Flags, 'build'>) =>
      withJUnit(given, 'repair', () => {
        const flags = { ...given, build, onProgress: terminal.onProgress };
        if (given.devices !== undefined) return repairMany(given.devices, flags, terminal);
        if (given.device !== undefined) return repairOne(given.device, flags, terminal);
        throw badInput('no chip is named. Give --device, or --devices for a list.');
      }),
    );
}

async function repairOne(device: string, flags: Flags, terminal: Terminal): Promise<TestCase[]> {
  const writePage = await preparePage(flags, flags.build);
  const result = await onChip({ ...flags, device }, terminal, (run) =>
    repair({ ...flags, ...run }),
  );
  const { verdict, diagnosis, reason, recovery } = result;
  const lines = reportRepair(result, flags.out);
  const outcome = reportRepairOutcome(result, flags.out);
  terminal.showJob(result, lines, reason === undefined, result);
  const isSaved = reason === undefined && result.unsaved === undefined;
  writePage(
    { diagnosis, after: isSaved && recovery ? flags.out : undefined },
    { verdict, lines: outcome },
  );
  return [
    testCase(
      'the chip runs the design',
      reason === undefined,
      [...outcome.slice(-1), ...lines],
      result.serial,
    ),
  ];
}

async function repairMany(devices: string, flags: Flags, terminal: Terminal): Promise<TestCase[]> {
  const fleet = await terminal.interrupts.hold((signal) =>
    repairFleet({ ...flags, devices, signal }),
  );
  terminal.show(fleet, reportFleet(fleet), fleet.healthy + fleet.repaired === fleet.devices.length);
  if (fleet.devices.some(({ unsaved }) => unsaved !== undefined)) terminal.exitCode = 2;
  if (fleet.linkErrors > 0) terminal.exitCode = 3;
  terminal.exitCode = terminal.interrupts.exitCode ?? terminal.exitCode;
  return fleetCases(fleet);
}
