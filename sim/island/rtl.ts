// The Verilog that `reweave rtl` wrote, running in Icarus Verilog with faults forced into it.
import { execFile, spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { badInput } from '../../src/base/errors.js';
import { writeFile } from '../../src/base/write-file.js';
import { nodesOfTile } from '../../src/fabric/fabric.js';
import type { Fault } from '../../src/fabric/fault-model.js';
import { faultName, isSuspect } from '../../src/fabric/faults.js';
import { isMux } from '../../src/fabric/graph.js';
import type { Island } from '../../src/families/island/fabric/island.js';
import { storedBit, wireName } from '../../src/families/island/verilog/logic.js';
import { listen, type Listening } from '../../src/link/listen.js';
import { stuckCellOf } from './breaks.js';

function forces(fabric: Island, fault: Fault): string[] {
  const { graph } = fabric;
  const force = (net: string, value: number): string =>
    `force reweave_testbench.chip.${net} = 1'b${value};`;
  const wire = (node: number): string => `fabric.${wireName(fabric, node)}`;
  if (isSuspect(fault)) throw badInput(`${faultName(fabric, fault)} has no value to force.`);
  if (fault.site === 'chain') {
    const { cell, value } = stuckCellOf(fabric, fault, 1);
    const net = fault.cut === undefined ? `${fault.chain}_in` : `${fault.chain}_chain[${cell}]`;
    return [force(net, value)];
  }
  if (fault.site === 'code') {
    const cell = fabric.tileArrays[fault.array].codeStart + fault.index;
    return [force(`configuration[${cell}]`, fault.value)];
  }
  if (fault.site === 'tile')
    return nodesOfTile(fabric, fault.tile).map((node) => force(wire(node), 0));
  if (fault.site === 'output') return [force(wire(fault.node), fault.value)];
  if (fault.site === 'cell') {
    // A stuck cell lies ahead of the steering, so it follows its bits to the next tile.
    const stored = storedBit(fabric, graph.bitStart[fault.node] + fault.index);
    const net =
      stored < 0 ? `${wire(fault.node)}_cells[${fault.index}]` : `configuration[${stored}]`;
    return [force(net, fault.value)];
  }
  if (fault.site === 'input' && isMux(graph.kind[fault.node]) && graph.bitCount[fault.node] > 0)
    return [force(`${wire(fault.node)}_inputs[${fault.index}]`, fault.value)];
  throw badInput(`${faultName(fabric, fault)} has no wire of its own in the Verilog to force.`);
}

/** Compiles the testbench in `folder` with the faults, and returns the program that `vvp` runs. */
export async function compileRtl(
  folder: string,
  fabric: Island,
  faults: readonly Fault[] = [],
): Promise<string> {
  const lines = faults.flatMap((fault) => forces(fabric, fault)).map((line) => `    ${line}\n`);
  writeFile(
    join(folder, 'faults.v'),
    `module faults;\n  initial begin\n${lines.join('')}  end\nendmodule\n`,
  );
  const sources = readdirSync(folder).filter((name) => name.endsWith('.v'));
  await promisify(execFile)('iverilog', ['-o', 'testbench', ...sources], { cwd: folder });
  return join(folder, 'testbench');
}

/** A powered chip on a board. The testbench's header lists the commands that it takes. */
export class RtlChip {
  private readonly simulator: ChildProcessWithoutNullStreams;
  private listening: Listening | undefined;
  /** What the simulator prints meanwhile is not for a client of `serve`. */
  private isExchanging = false;

  constructor(program: string) {
    this.simulator = spawn('vvp', ['-n', program, '+bitbang']);
    this.simulator.stdin.on('error', () => undefined);
  }

  /** Sends commands, and waits for the `count` characters that they print. */
  exchange(commands: string, count: number): Promise<string> {
    const { simulator } = this;
    return new Promise((resolve, reject) => {
      let output = '';
      const onExit = (): void => {
        reject(new Error(`vvp ended after printing ${output.slice(-200)}`));
      };
      const onData = (bytes: Buffer): void => {
        output += bytes.toString('latin1');
        if (output.length < count) return;
        simulator.off('close', onExit).stdout.off('data', onData);
        this.isExchanging = false;
        resolve(output);
      };
      simulator.once('close', onExit).stdout.on('data', onData);
      this.isExchanging = true;
      simulator.stdin.write(commands);
    });
  }

  /** Becomes a remote_bitbang target on loopback, and returns its port. */
  async serve(): Promise<number> {
    const { stdin, stdout } = this.simulator;
    const server = createServer({ noDelay: true }, (socket) => {
      const forward = (bytes: Buffer): boolean => this.isExchanging || socket.write(bytes);
      stdout.on('data', forward);
      socket.on('error', () => undefined).on('close', () => stdout.off('data', forward));
      socket.pipe(stdin, { end: false });
    });
    this.listening = await listen(server, 0);
    return this.listening.port;
  }

  async close(): Promise<void> {
    this.simulator.kill('SIGKILL');
    await this.listening?.close();
  }
}
