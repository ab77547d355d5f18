import type { Command } from 'commander';
import { history, type HistoryOptions } from '../../jobs/history.js';
import { reportHistory } from '../../report/history.js';
import { describe } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, "show a chip's record, or list the chips that have one", '2a')
    .argument('[serial]', "the chip's serial number")
    .option('--arch <fabric>', 'only chips of this fabric')
    .action((serial: string | undefined, flags: HistoryOptions) => {
      const result = history({ ...flags, serial });
      terminal.show(
        result,
        reportHistory(result, serial !== undefined || result.devices.length === 1),
      );
    });
}
