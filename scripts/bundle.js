// Joins the command's modules into one script, and saves the bytecode of the functions that a short
// job uses, and the router's tables for the built-in fabrics. src/cli/main.cts starts it.
// The library is left as tsc wrote it.
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import process from 'node:process';
import { Script } from 'node:vm';
import { build } from 'esbuild';

const OUT = resolve('dist', 'bundle');
/** Every command needs these, by their licence files. Other packages are loaded when they are needed. */
const INLINED = { commander: 'LICENSE', 'fastest-levenshtein': 'LICENSE.md', zod: 'LICENSE' };

/** Commander loads `child_process` for commands that are other programs. We have none, and it is slow to load. */
const withoutExecutableCommands = {
  name: 'without-executable-commands',
  setup(builder) {
    builder.onResolve({ filter: /^node:child_process$/ }, ({ importer, path }) =>
      importer.includes(join('node_modules', 'commander'))
        ? { path, namespace: 'empty' }
        : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
  },
};

async function bundle() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { outputFiles } = await build({
    entryPoints: ['dist/src/cli/run.js'],
    bundle: true,
    write: false,
    minifyWhitespace: true,
    legalComments: 'none',
    format: 'iife',
    globalName: 'command',
    platform: 'node',
    target: 'node20',
    plugins: [withoutExecutableCommands],
    external: Object.keys(dependencies).filter((name) => !(name in INLINED)),
    define: { 'import.meta.url': 'bundleFile' },
  });
  // A script that comes from saved bytecode cannot import by itself.
  const body = outputFiles[0].text.replaceAll(/\bimport\("/g, 'importPackage("');
  if (/\P{ASCII}/u.test(body))
    throw new Error('the bundle is read as Latin-1, so it must be ASCII');
  return `(function(require,importPackage,bundleFile){"use strict";${body}return command})`;
}

async function bytecodeOf(text, filename) {
  const script = new Script(text, { filename });
  const { run } = script.runInThisContext()(
    createRequire(filename),
    (name) => import(name),
    filename,
  );
  const out = mkdtempSync(join(tmpdir(), 'reweave-'));
  const fabrics = readdirSync('arch').filter((name) => /^\w+\.json$/.test(name));
  const jobs = [
    ...fabrics.map((name) => [
      'build',
      'examples/adder.blif',
      '--arch',
      join('arch', name),
      '--out',
      out,
    ]),
    ['build', 'examples/adder.blif', '--arch', 'ip4', '--out', out],
    ['recover', out, '--faults', 'examples/faults.txt', '--level', 'tile', '--out', out],
    ['recover', out, '--faults', 'examples/faults.txt', '--out', out],
    ['diagnose', '--arch', 'ip4', '--device', 'sim', '--inject', 'examples/faults.txt'],
  ];
  const { write } = process.stdout;
  process.stdout.write = () => true;
  for (const job of jobs) await run(job, '', { path: OUT, isBeingFilled: true });
  process.stdout.write = write;
  rmSync(out, { recursive: true });
  return script.createCachedData();
}

const text = await bundle();
const file = join(OUT, 'command.js');
chmodSync(JSON.parse(readFileSync('package.json', 'utf8')).bin.reweave, 0o755);
// npx builds again on its first run, and a command that is running meanwhile must not see half a file.
if (!existsSync(file) || readFileSync(file, 'latin1') !== text) {
  const licences = Object.entries(INLINED).map(
    ([name, licence]) => `${name}\n\n${readFileSync(join('node_modules', name, licence), 'utf8')}`,
  );
  rmSync(OUT, { recursive: true, force: true });
  mkdirSync(OUT);
  writeFileSync(join(OUT, 'LICENSES.txt'), licences.join('\n\n'));
  writeFileSync(join(OUT, 'command.cache'), await bytecodeOf(text, file));
  writeFileSync(file, text);
}
