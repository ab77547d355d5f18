import type { Command } from 'commander';
import { listFaults, type ListFaultsOptions } from '../../jobs/describe.js';
import { archFlag, classFlag, describe } from '../flags.js';
import type { Terminal } from '../terminal.js';

export function define(command: Command, terminal: Terminal): void {
  describe(command, "list a fabric's faults, one a line", '--arch ip4 --class sb')
    .addOption(archFlag())
    .addOption(classFlag('list only this class'))
    .action((flags: ListFaultsOptions) =>
      terminal.stream((terminal.wantsJson ? asJson : asLines)(listFaults(flags))),
    );
}

function* asLines(names: Iterable<string>): Generator<string> {
  for (const name of names) yield `${name}\n`;
}

function* asJson(names: Iterable<string>): Generator<string> {
  let count = 0;
  yield '{\n  "faults": [';
  for (const name of names) yield `${count++ === 0 ? '' : ','}\n    ${JSON.stringify(name)}`;
  yield `\n  ],\n  "count": ${count}\n}\n`;
}
