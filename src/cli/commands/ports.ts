import type { Command } from 'commander';
import { listPorts } from '../../jobs/connect.js';
import { reportPorts } from '../../report/ports.js';
import { describe } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, "list this machine's serial ports", '').action(async () => {
    const result = await listPorts();
    terminal.show(result, reportPorts(result));
  });
}
