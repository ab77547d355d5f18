// Runs the commands of each page in order, in one folder, as a reader would. Stand-ins take the place
// of hardware and of schedulers. A line that ends in "# exits N" must give that code, and others 0.
import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { build, recover, simulateChip, verify } from '../../src/index.js';
import { listen } from '../../src/link/listen.js';
import { COMMAND } from '../support/command.js';
import { writeSmallFabric } from '../support/fabulous-fabric.js';
import { scratch } from '../support/files.js';
import { hasTool } from '../support/tools.js';
import { background, ptyPair, runTool, simServer, simTarget } from './support.js';

const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const TOOLS = {
  reweave: `exec "${process.execPath}" "${COMMAND}" "$@"`,
  npx: 'exec "$@"',
  // No board is plugged in, and a test installs nothing.
  avrdude: 'grep -q "^:" "$(echo "$@" | cut -d: -f3)"',
  sudo: 'shift 2; for package; do [ "$package" = avrdude ] || dpkg -s "$package"; done',
  sbatch:
    'for id in $(seq $(echo "${2#*=}" | tr - " ")); do SLURM_ARRAY_TASK_ID=$id sh -c "$4"; done',
};

function blocksOf(page: string) {
  return [...readFileSync(page, 'utf8').matchAll(/^```(sh|yaml|ts)\n([^]*?)^```/gm)];
}

function commandsOf(page: string) {
  return blocksOf(page).flatMap(([, language, text]) => {
    if (language === 'sh') return text.trim().split('\n');
    if (language === 'ts')
      return ['reweave build examples/counter.v --out counter', 'node example.mjs | grep repaired'];
    const steps = [...text.matchAll(/run: (npx .*)/g)].map(([, step]) => step);
    return steps.flatMap((step) => [
      ...new Set(
        ['1', '2', '3', '4'].map((shard) => step.replaceAll('${{ matrix.shard }}', shard)),
      ),
    ]);
  });
}

function workingFolder(page: string) {
  const folder = scratch('work');
  for (const name of ['examples', 'firmware-protocol'])
    cpSync(name, join(folder, name), { recursive: true });
  writeSmallFabric(join(folder, 'my-chip'));
  for (const name of ['bin', 'node_modules']) mkdirSync(join(folder, name));
  symlinkSync(resolve('.'), join(folder, 'node_modules', 'reweave'));
  writeFileSync(
    join(folder, 'example.mjs'),
    blocksOf(page).find(([, language]) => language === 'ts')?.[2] ?? '',
  );
  for (const [name, script] of Object.entries(TOOLS)) {
    writeFileSync(join(folder, 'bin', name), `#!/bin/sh -e\n${script}\n`);
    chmodSync(join(folder, 'bin', name), 0o755);
  }
  vi.stubEnv('PATH', `${join(folder, 'bin')}:${process.env.PATH}`);
  return folder;
}

async function freePort() {
  const listening = await listen(createServer(), 0);
  await listening.close();
  return String(listening.port);
}

/** What the page names, and what this test has set up in its place. */
async function standIns(text: string) {
  const http = await freePort();
  const tcl = await freePort();
  const replacements = new Map([
    ['8080', http],
    ['6666', tcl],
  ]);
  if (text.includes('/dev/ttyACM0')) {
    const { host, device } = await ptyPair();
    await simServer([], '--arch', 'ip4', '--serial', device);
    replacements.set('/dev/ttyACM0', host);
  }
  if (text.includes('openocd')) {
    const ports = `bindto 127.0.0.1; gdb_port disabled; telnet_port disabled; tcl_port ${tcl}`;
    const adapter = `adapter driver remote_bitbang; remote_bitbang host 127.0.0.1; remote_bitbang port ${await simTarget([])}`;
    replacements.set('-f interface/ftdi/tigard.cfg', `-c "${ports}; ${adapter}"`);
  }
  return replacements;
}

afterEach(() => void vi.unstubAllEnvs());

describe.runIf(
  ['socat', 'openocd', 'iverilog', 'avr-gcc'].every((tool) => hasTool(tool, '--version')),
)('the commands', () => {
  test.each(PAGES.filter((page) => commandsOf(page).length > 0))('of %s work', async (page) => {
    const commands = commandsOf(page);
    const folder = workingFolder(page);
    const replacements = await standIns(commands.join());
    for (const written of commands) {
      const line = [...replacements].reduce(
        (text, [from, to]) => text.replaceAll(from, to),
        written,
      );
      if (line.startsWith('npm ')) {
        // These run the tests, so it is the script around them that runs these.
        expect(readFileSync('.ci/run', 'utf8').split('\n')).toEqual(
          expect.arrayContaining(line.split(' && ')),
        );
      } else if (line.startsWith('export ')) {
        vi.stubEnv(...(line.slice('export '.length).split('=') as [string, string]));
      } else if (line.endsWith('&')) {
        const server = background('sh', '-c', `cd "$0" && exec ${line.slice(0, -1)}`, folder);
        await server.says(/(ready on|for tcl[^]*tap\/device found|tap\/device found[^]*for tcl)/);
      } else {
        const { code = 0, stderr } = await runTool('sh', ['-c', line], folder).catch(
          (error) => error,
        );
        expect(code, `${written}\n${stderr}`).toBe(Number(/# exits (\d)$/.exec(line)?.[1] ?? 0));
      }
    }
  });
});

test("the README's faults break its design", async () => {
  const out = scratch('adder');
  await build({ design: 'examples/adder.blif', arch: 'ip4', out });
  const port = simulateChip({ arch: 'ip4', inject: 'examples/adder-faults.txt' });
  expect(await verify({ build: out, port })).toMatchObject({ verdict: 'fail' });
  const { netsRerouted, blesMoved } = await recover({
    build: out,
    faults: 'examples/adder-faults.txt',
    out,
  });
  expect(netsRerouted).toBeGreaterThan(0);
  expect(blesMoved).toBeGreaterThan(0);
});

test.each(PAGES)('the tables of %s are whole', (page) => {
  const prose = readFileSync(page, 'utf8').replace(/^```[^]*?^```/gm, '');
  for (const block of prose.split('\n\n').filter((each) => /^\|/m.test(each))) {
    const rows = block.trim().split('\n');
    expect(rows[1], block).toMatch(/^[|: -]+$/);
    expect(new Set(rows.map((row) => row.split(/(?<!\\)\|/).length)).size, block).toBe(1);
  }
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  for (const [, file, anchor] of readFileSync(page, 'utf8').matchAll(
    /\]\((?!http)([^)#]*)#?([^)]*)\)/g,
  )) {
    const text = readFileSync(file === '' ? page : join(dirname(page), file), 'utf8');
    const anchors = [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
    expect(['', ...anchors], file).toContain(anchor);
  }
});
