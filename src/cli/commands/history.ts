import type { Command } from 'commander';
import { badInput } from '../../base/errors.js';
import { forgetFaults } from '../../jobs/forget.js';
import { history, type HistoryOptions } from '../../jobs/history.js';
import { reportHistory } from '../../report/history.js';
import { describe } from '../flags.js';
import type { Terminal } from '../terminal.js';

type Flags = HistoryOptions & { forget?: string[] };

const addName = (name: string, earlier: string[] = []): string[] => [...earlier, name];

export function define(command: Command, terminal: Terminal): void {
  describe(command, "show a chip's record, or list the chips that have one", '2a')
    .argument('[serial]', "the chip's serial number")
    .option('--arch <fabric>', 'only chips of this fabric')
    .option('--forget <fault>', 'drop a known fault, or all (repeatable)', addName)
    .action(async (serial: string | undefined, { forget, ...flags }: Flags) => {
      if (forget !== undefined && serial === undefined)
        throw badInput('--forget needs a chip. Give its serial number.');
      const result =
        forget === undefined || serial === undefined
          ? history({ ...flags, serial })
          : await forgetFaults({ ...flags, serial, forget });
      terminal.show(
        result,
        reportHistory(result, serial !== undefined || result.devices.length === 1),
      );
    });
}
