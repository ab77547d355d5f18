// The package as a user gets it, outside the checkout and with no Yosys of the system's.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { writeSmallFabric } from '../support/fabulous-fabric.js';
import { scratch } from '../support/files.js';

const env = { ...process.env, REWEAVE_YOSYS: 'bundled' };
const run = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

/** A repository of the files as they are now, committed or not. */
function repository() {
  const folder = scratch('repository');
  for (const file of run(
    '.',
    'git',
    'ls-files',
    '-z',
    '--cached',
    '--others',
    '--exclude-standard',
  ).split('\0'))
    if (existsSync(file)) cpSync(file, join(folder, file));
  run(folder, 'git', 'init');
  run(folder, 'git', 'add', '.');
  run(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@localhost',
    'commit',
    '-m',
    'All',
  );
  return `git+${pathToFileURL(folder)}`;
}

/** Of a copy, since packing builds, and other tests are running the build that is here. */
function tarball() {
  const folder = scratch('copy');
  const scripts = ['scripts', 'tsconfig.json', 'node_modules'];
  cpSync('.', folder, { recursive: true, filter: (path) => !['.git', ...scripts].includes(path) });
  run(folder, 'npm', 'pkg', 'delete', 'scripts.prepare');
  return join(folder, run(folder, 'npm', 'pack', '--silent').trim());
}

test.each([
  ['a tarball', tarball],
  ['a git URL', repository],
])(
  'installed from %s, it runs the demo, a Verilog build, a FABulous repair and a typed program',
  (_, source) => {
    const project = scratch("a user's project");
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{ "private": true }');
    run(project, 'npm', 'install', '--prefer-offline', '--no-audit', source());
    const reweave = (...args: string[]) =>
      JSON.parse(run(project, 'npx', '--no', 'reweave', ...args, '--json'));
    expect(reweave('demo')).toMatchObject({ verdict: 'repaired' });
    cpSync('examples/counter.v', join(project, 'my counter.v'));
    expect(reweave('build', 'my counter.v', '--out', 'counter')).toMatchObject({ registers: 8 });

    writeSmallFabric(join(project, 'my-chip'));
    writeFileSync(join(project, 'faults.txt'), 'X1Y1.A:sa0');
    reweave('import', 'my-chip', '--chip', 'tiny-tapeout', '--out', 'chip.json');
    reweave('build', 'my-chip/designs/counter.bit', '--arch', 'chip.json', '--out', 'adopted');
    const onChip = ['--device', 'sim', '--inject', 'faults.txt'];
    expect(reweave('repair', 'adopted', ...onChip, '--out', 'repaired').verdict).toBe('repaired');

    cpSync('test/fixtures/programs/own-port.mts', join(project, 'own-port.mts'));
    const strict = [
      '--strict',
      '--noImplicitReturns',
      '--module',
      'nodenext',
      '--target',
      'es2023',
    ];
    const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
    run(project, resolve('node_modules/.bin/tsc'), ...strict, ...types, 'own-port.mts');
    const printed = run(project, process.execPath, 'own-port.mjs', resolve('examples/adder.blif'));
    expect(printed.trim()).toBe('X2Y3.SB.E2:sa0 repaired');
  },
);
