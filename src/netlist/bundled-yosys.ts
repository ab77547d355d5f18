// Runs the WebAssembly build of Yosys as a command, on the files of the current folder.
import { readdirSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { Exit, runYosys, type Tree } from '@yowasp/yosys';

const inputs: Tree = Object.fromEntries(readdirSync('.').map((name) => [name, readFileSync(name)]));

/** A stream would queue what a full pipe cannot take until Yosys ends, too late to stop it. */
const printTo =
  (descriptor: number) =>
  (bytes: Uint8Array | null): void => {
    for (let done = 0; bytes !== null && done < bytes.length;) {
      try {
        done += writeSync(descriptor, bytes, done);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      }
    }
  };

let outputs: Tree | undefined;
try {
  outputs = await runYosys(process.argv.slice(2), inputs, {
    stdout: printTo(1),
    stderr: printTo(2),
  });
} catch (error) {
  if (!(error instanceof Exit)) throw error;
  outputs = error.files;
  process.exitCode = error.code;
}
for (const [name, content] of Object.entries(outputs ?? {})) {
  if (typeof content === 'string' || content instanceof Uint8Array) writeFileSync(name, content);
}
