import { readdirSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test, vi } from 'vitest';
import { allSchemas } from '../../scripts/schemas.js';
import { reweave, start } from '../support/command.js';
import { smallChip } from '../support/fabulous-chips.js';
import { fileWith, readJsonFile, scratch } from '../support/files.js';

const named = readdirSync('schemas').map((file) => file.split('.')[0]);

test('the JSON Schemas are those that `npm run schemas` writes', () => {
  for (const [file, schema] of allSchemas()) expect(readJsonFile(file), file).toEqual(schema);
});

/** With its objects closed, so that a key which the schema lacks is found too. */
function expectToFit(name: string, stdout: string) {
  const text = JSON.stringify(readJsonFile(`schemas/${name}.schema.json`));
  const closed = text.replaceAll('"properties":', '"additionalProperties":false,"properties":');
  const validate = new Ajv2020().compile(JSON.parse(closed));
  validate(JSON.parse(stdout));
  expect(validate.errors, name).toBeNull();
}

test('every command prints JSON that fits its schema', async () => {
  const [built, out, patterns, shard] = ['built', 'out', 'patterns', 'shard.json'].map(scratch);
  const ip4 = ['--arch', 'ip4'];
  const adder = 'examples/adder.blif';
  const faults = 'examples/faults.txt';
  const chip = ['--device', 'sim', '--inject', faults, '--serial-number', '1'];
  const commands: Record<string, string[]> = {
    arch: ['--arch', 'teg20'],
    faults: ip4,
    coverage: ip4,
    demo: ip4,
    ports: [],
    build: [adder, ...ip4, '--out', built],
    diagnose: [...ip4, ...chip],
    recover: [built, '--faults', faults, '--out', out],
    program: [built, ...chip],
    verify: [built, ...chip],
    repair: [built, ...chip, '--out', out],
    'repair-devices': [built, '--devices', 'examples/devices.txt', '--out', scratch('fleet')],
    history: [],
    extract: [built, '--out', scratch('chip.blif')],
    patterns: [...ip4, '--out', scratch('six')],
    rtl: [...ip4, '--out', scratch('rtl')],
    campaign: ['--build', built, '--trials', '2', '--out', shard],
    merge: [shard],
    atpg: [adder, '--out', patterns, '--list'],
    grade: [adder, patterns],
    compact: [adder, patterns, '--out', scratch('fewer')],
  };
  const fabulous = smallChip();
  commands.import = [fabulous.folder, '--chip', 'tiny-tapeout', '--out', scratch('chip.json')];
  commands.export = [
    '--arch',
    fabulous.arch,
    '--avoid',
    fileWith('faults.txt', 'X1Y1.A:sa0'),
    '--out',
    scratch('model'),
  ];
  const servers = { sim: [], agent: ['--device', 'sim'] };
  for (const [name, args] of Object.entries(commands))
    expectToFit(name, (await reweave(name.split('-')[0], ...args, '--json')).stdout);
  for (const [name, args] of Object.entries(servers)) {
    const { child, output } = start(name, ...args, '--http', '0', '--json');
    await vi.waitFor(() => expectToFit(name, output.stdout), 60_000).finally(() => child.kill());
  }
  expectToFit('error', (await reweave('arch', '--arch', 'none', '--json')).stdout);
  expect([...Object.keys({ ...commands, ...servers }), 'error'].sort()).toEqual(named.toSorted());
});

test('so do they on a FABulous fabric', async () => {
  const { arch, design } = smallChip();
  const built = scratch('built');
  const faults = fileWith('faults.txt', 'X1Y1.A:sa0');
  const chip = ['--device', 'sim', '--inject', faults];
  const commands = {
    arch: ['--arch', arch],
    faults: ['--arch', arch],
    coverage: ['--arch', arch],
    build: [design('counter.fasm'), '--arch', arch, '--out', built],
    diagnose: ['--arch', arch, ...chip],
    recover: [built, '--faults', faults, '--out', scratch('out')],
    program: [built, ...chip],
    verify: [built, ...chip],
    repair: [built, ...chip, '--out', scratch('out')],
    campaign: ['--build', built, '--trials', '2', '--class', 'mixed'],
  };
  for (const [name, args] of Object.entries(commands))
    expectToFit(name, (await reweave(name, ...args, '--json')).stdout);
});

test('every command has a schema, and an example in its help', async () => {
  const { stdout } = await reweave('--help');
  const commands = [...stdout.split('Commands:')[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(
    ([, name]) => name,
  );
  expect(commands.toSorted()).toEqual(named.filter((name) => !/error|-/.test(name)).sort());
  for (const name of commands)
    expect((await reweave(name, '--help')).stdout).toContain(`Example:\n  reweave ${name}`);
});
