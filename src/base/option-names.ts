// A caller without types gets no word of a mistyped option, and would silently run another job.
import { quote, suggestion } from './words.js';

/** Those of every library function, since one object is often passed to several. */
export const OPTION_NAMES =
  `after arch avoid baud before build chip circuit class compaction csv define design device
  devices diagnosis drivePads effort engine faults folder followUp for forget format history
  home host http include inject input jobs jtag jtagChain lease level liberty list moreFiles
  necessaryAssignments onLog onProgress out output patterns pins placer plan port program
  project record remap seed serial serialNumber shard shards signal tck testbench threshold
  timeout tlsCert tlsKey token top trials vectors wiring within`.split(/\s+/);

const passed = new Set(OPTION_NAMES);
let isTrusted = false;

/** For the command, which checks its own flags. */
export function trustOptionNames(): void {
  isTrusted = true;
}

/** Warns once for each name. An option that was ignored before must not become an error. */
export function warnOfUnknownOptions(options: unknown): void {
  if (isTrusted || typeof options !== 'object' || options === null) return;
  for (const name of Object.keys(options).filter((each) => !passed.has(each))) {
    passed.add(name);
    const message = `Reweave ignores the unknown option ${quote(name)}.${suggestion(name, OPTION_NAMES)}`;
    process.emitWarning(message, { code: 'REWEAVE_UNKNOWN_OPTION' });
  }
}
