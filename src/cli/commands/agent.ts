import type { Command } from 'commander';
import { printable } from '../../base/words.js';
import { isLoopback, serveAgent, type AgentOptions } from '../../jobs/agent.js';
import { decimal, takeLink } from '../device.js';
import { archFlag, describe, wholeNumber } from '../flags.js';
import type { Terminal } from '../terminal.js';

function onLog(line: string): void {
  process.stderr.write(`${new Date().toISOString()} ${printable(line)}\n`);
}

export function define(command: Command, terminal: Terminal): void {
  describe(
    takeLink(command),
    "serve a deployed chip's link until Ctrl-C",
    '--device /dev/ttyUSB0 --http 8080',
  )
    .requiredOption('--http <port>', 'the TCP port; 0 takes any free one', wholeNumber)
    .option('--host <address>', 'listen here in place of loopback; needs REWEAVE_TOKEN')
    .option('--tls-cert <file>', 'a PEM certificate, for HTTPS')
    .option('--tls-key <file>', 'its private key')
    .option('--lease <seconds>', 'how long a silent client keeps the chip (default: 60)', decimal)
    .option('--program <build>', 'load this at the start: a build folder, or SERIAL@latest')
    .addOption(archFlag())
    .action(async (flags: AgentOptions) => {
      const { address } = await serveAgent({ ...flags, onLog });
      const isExposed =
        flags.host !== undefined && !isLoopback(flags.host) && flags.tlsCert === undefined;
      if (isExposed)
        process.stderr.write(
          'reweave: without --tls-cert, the token crosses the network in clear.\n',
        );
      terminal.show({ ready: true, address }, [`ready on ${printable(address)}`]);
    });
}
