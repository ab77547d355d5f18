#!/usr/bin/env node
// Starts the bundle that scripts/bundle.js wrote. Node takes longer to load and compile our modules
// than a small design takes to build, so this is CommonJS, and hands V8 the bytecode of an earlier run.
const { readFileSync } = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');

type Run = (args: readonly string[], version: string, tables: { path: string }) => Promise<number>;
type Bundle = (
  load: NodeJS.Require,
  importPackage: (name: string) => Promise<unknown>,
  file: string,
) => { run: Run };

const root = path.join(__dirname, '..', '..', '..');
const { version } = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8')) as {
  version: string;
};
const bundleFolder = path.join(root, 'dist', 'bundle');
const args = process.argv.slice(2);

function loadBundle(): Run {
  const { Script } = process.getBuiltinModule('node:vm');
  const filename = path.join(bundleFolder, 'command.js');
  // Another release of V8 sets the bytecode aside, and compiles the text.
  const cachedData = readFileSync(path.join(bundleFolder, 'command.cache'));
  const bundle = new Script(readFileSync(filename, 'latin1'), {
    filename,
    cachedData,
  }).runInThisContext() as Bundle;
  return bundle(require, (name) => import(name), filename).run;
}

if (args.length === 1 && args[0] === '--version') {
  console.log(version);
} else {
  const run = loadBundle();
  if (['build', 'recover'].includes(args[0]) && process.versions.node.startsWith('20.')) {
    // These jobs are short, and the optimising compiler would use a sixth of their CPU time for nothing.
    // V8's flags change from release to release, so they are set only where they were measured.
    const { setFlagsFromString } = process.getBuiltinModule('node:v8');
    setFlagsFromString('--no-turbo-inlining');
    setFlagsFromString('--interrupt-budget=500000');
    // Most of what they allocate stays alive, so a small young heap is only copied again and again.
    setFlagsFromString('--semi-space-growth-factor=16');
  }
  void run(args, version, { path: bundleFolder }).then((code) => (process.exitCode = code));
}
