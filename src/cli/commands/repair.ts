import type { Command } from 'commander';
import { repair, type RepairOptions } from '../../flow/repair.js';
import { REQUESTED_LEVELS } from '../../recover/recover.js';
import { reportRepair } from '../../report/chip-runs.js';
import { takeDevice, withDevice, type DeviceFlags } from '../device.js';
import {
  describe,
  levelFlag,
  outFlag,
  planFlag,
  takeBuild,
  vectorsFlag,
  takeFollowUp,
} from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  takeFollowUp(command);
  describe(
    takeDevice(takeBuild(command)),
    'diagnose, recover, program and verify',
    'counter --device sim --inject faults.txt --out counter-repaired',
  )
    .addOption(outFlag('the build folder to write'))
    .addOption(planFlag('full'))
    .addOption(levelFlag(REQUESTED_LEVELS))
    .addOption(vectorsFlag())
    .action(async (build: string, flags: DeviceFlags & Omit<RepairOptions, 'build' | 'port'>) => {
      const result = await withDevice({ ...flags, build }, (port) =>
        repair({ ...flags, build, port, onProgress: terminal.onProgress }),
      );
      terminal.show(
        result,
        reportRepair(result, flags.out),
        result.verdict === 'healthy' || result.verdict === 'repaired',
      );
    });
}
