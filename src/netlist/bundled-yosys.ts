// Runs the WebAssembly build of Yosys as a command, on the files of the current folder.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Exit, runYosys, type Tree } from '@yowasp/yosys';

const inputs: Tree = Object.fromEntries(readdirSync('.').map((name) => [name, readFileSync(name)]));
const print = (bytes: Uint8Array | null): void => {
  if (bytes !== null) process.stderr.write(Buffer.from(bytes));
};

let outputs: Tree | undefined;
try {
  outputs = await runYosys(process.argv.slice(2), inputs, { stdout: print, stderr: print });
} catch (error) {
  if (!(error instanceof Exit)) throw error;
  outputs = error.files;
  process.exitCode = error.code;
}
for (const [name, content] of Object.entries(outputs ?? {})) {
  if (typeof content === 'string' || content instanceof Uint8Array) writeFileSync(name, content);
}
