import { Option, type Command } from 'commander';
import { printable } from '../../base/words.js';
import { serveChip, serveSimulatedRig, type ServeOptions } from '../../jobs/simulate.js';
import { archFlag, describe, injectFlag, jtagChainFlag, seedFlag, wholeNumber } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, 'serve a simulated chip until Ctrl-C', '--inject faults.txt --http 8080')
    .option('--serial <path>', 'as a bridge on this serial port, such as one end of a pty pair')
    .option('--http <port>', 'over HTTP on loopback; 0 takes any free port', wholeNumber)
    .option('--jtag <port>', "as OpenOCD's remote_bitbang target on loopback", wholeNumber)
    .addOption(
      new Option(
        '--stdio',
        'as the rig of a FABulous chip, on standard input and output',
      ).conflicts(['serial', 'http', 'jtag']),
    )
    .option('--baud <rate>', 'the speed of the serial port (default: 115200)', wholeNumber)
    .option('--serial-number <hex>', "the chip's serial number (default: the seed)")
    .addOption(jtagChainFlag('to put others beside it'))
    .addOption(injectFlag())
    .addOption(archFlag())
    .addOption(seedFlag())
    .action(async (flags: ServeOptions & { stdio?: boolean }) => {
      if (flags.stdio === true) {
        await serveSimulatedRig(flags);
        return;
      }
      const { address, stopped } = await serveChip(flags);
      terminal.show({ ready: true, address }, [`ready on ${printable(address)}`]);
      await stopped;
    });
}
