// Other people's tools, and the command as a server, in processes that end with the test.
import { execFile, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished, vi } from 'vitest';
import { compileRtl, RtlChip } from '../../sim/island/rtl.js';
import { writeFolder } from '../../src/base/write-file.js';
import { parseFault } from '../../src/fabric/faults.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { writeVerilog } from '../../src/families/island/verilog/chip.js';
import { writeTestbench } from '../../src/families/island/verilog/testbench.js';
import { build } from '../../src/index.js';
import { COMMAND } from '../support/command.js';
import { usedResources } from '../support/designs.js';
import { fileWith, scratch } from '../support/files.js';

export const PATIENCE = { timeout: 60_000, interval: 20 };

export const runTool = (command: string, args: string[], cwd?: string) =>
  promisify(execFile)(command, args, { cwd, maxBuffer: 1 << 26, timeout: 500_000 });

export function background(command: string, ...args: string[]) {
  const child = spawn(command, args);
  const log = { text: '' };
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (log.text += text));
  const exited = new Promise<number | null>((done) => child.on('exit', done));
  onTestFinished(async () => void (child.kill('SIGKILL'), await exited));
  const says = async (pattern: RegExp) => {
    await vi.waitFor(() => expect(log.text).toMatch(pattern), PATIENCE);
    return pattern.exec(log.text)![1];
  };
  return { child, log, exited, says };
}

const pty = (link: string) => `pty,raw,echo=0,link=${link}`;

async function socat(links: string[], ...args: string[]) {
  const tool = background('socat', ...args);
  await vi.waitFor(() => expect(links.every((link) => existsSync(link))).toBe(true), PATIENCE);
  return tool;
}

/** Two serial ports joined by a cable. The log shows what passes, if `isWatched`. */
export async function ptyPair(isWatched = false) {
  const host = scratch('host');
  const device = scratch('device');
  return {
    host,
    device,
    cable: await socat([host, device], ...(isWatched ? ['-v'] : []), pty(host), pty(device)),
  };
}

/** A serial port with the C firmware behind it, wired to a remote_bitbang target. */
export async function firmwareOnPty(firmware: string, target: number) {
  const host = scratch('host');
  await socat([host], pty(host), `exec:${firmware} ${target}`);
  return host;
}

export const faultsFile = (faults: string[]) => fileWith('faults.txt', faults.join('\n'));

export async function simServer(faults: string[], ...args: string[]) {
  const server = background(
    process.execPath,
    COMMAND,
    'sim',
    '--inject',
    faultsFile(faults),
    ...args,
  );
  return { ...server, address: await server.says(/ready on (.*)\n/) };
}

export async function simTarget(faults: string[], arch = 'ip4') {
  const server = await simServer(faults, '--arch', arch, '--jtag', '0');
  return Number(server.address.split(':')[1]);
}

/** OpenOCD's arguments for a remote_bitbang target, with no server of its own but those in `more`. A number is the instruction length of a chip alone. */
export const openOcdArguments = (target: number, taps: number | string, ...more: string[]) =>
  [
    'bindto 127.0.0.1; gdb_port disabled; telnet_port disabled; tcl_port disabled',
    `adapter driver remote_bitbang; remote_bitbang host 127.0.0.1; remote_bitbang port ${target}`,
    'transport select jtag',
    typeof taps === 'number' ? `jtag newtap chip tap -irlen ${taps}` : taps,
    ...more,
  ].flatMap((commands) => ['-c', commands]);

export async function openOcd(target: number, taps: number | string = 4, ...more: string[]) {
  const server = background('openocd', ...openOcdArguments(target, taps, 'tcl_port 0', ...more));
  const port = await server.says(/Listening on port (\d+) for tcl/);
  return { ...server, device: `openocd://127.0.0.1:${port}` };
}

export async function hostFirmware(...more: string[]) {
  const out = scratch('firmware');
  await runTool('make', ['-C', 'firmware-protocol', 'host', `OUT=${out}`, ...more]);
  return `${out}/bridge-host`;
}

export function compiled(folder: string, arch: string, faults: string[]) {
  const fabric = loadIsland(arch);
  return compileRtl(
    folder,
    fabric,
    faults.map((name) => parseFault(fabric, name)),
  );
}

/** The Verilog with its pins lent out. Its testbench needs no plan for that. */
export async function rtlChip(arch: string, faults: string[] = []) {
  const out = scratch('rtl');
  const fabric = loadIsland(arch);
  writeFolder(out, writeVerilog(fabric).set('testbench.v', writeTestbench(fabric, [])));
  const chip = new RtlChip(await compiled(out, arch, faults));
  onTestFinished(() => chip.close());
  return chip;
}

/** A build, and a fault on a wire that it uses. */
export async function brokenBuild(arch: string, design = 'examples/adder.blif') {
  const built = scratch('built');
  const { pins } = await build({ design, arch, out: built });
  return { built, pins, fault: `${usedResources(built, '.SB.')[0]}:sa1` };
}
