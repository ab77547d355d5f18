// Imported FABulous fabrics, and ways to look at what reaches their chips.
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { FabulousChip } from '../../sim/fabulous/chip.js';
import type { FabulousBuild } from '../../src/families/fabulous/build/fabulous-build.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { loadFabric } from '../../src/families/registry.js';
import { openBuild } from '../../src/files/build-folder.js';
import { build, importFabric, type ChipPort, type PadOperation } from '../../src/index.js';
import { writeSmallFabric, type SmallFabricOptions } from './fabulous-fabric.js';
import { scratch } from './files.js';
import { isAvailable } from './tools.js';

export function imported(folder: string, chip = 'tiny-tapeout') {
  const arch = scratch('chip.json');
  const result = importFabric({ folder, chip, out: arch });
  const design = (file: string) => resolve(folder, 'designs', file);

  /** One of its designs, and a fault on a routing MUX that the design needs. */
  async function built(name: string) {
    const out = await adopted(arch, design(`${name}.fasm`));
    const fasm = readFileSync(join(out, 'design.fasm'), 'utf8');
    const [, tile, wire] = /^(X\d+Y\d+)\.L[A-H]_O\.(\w+)/m.exec(fasm)!;
    return { out, bytes: readFileSync(join(out, 'design.bin')), fault: `${tile}.${wire}:sa1` };
  }
  return { folder, arch, result, design, built, fabric: loadFabric(arch) as Fabulous };
}

interface SmallChipOptions extends SmallFabricOptions {
  /** May change the model files before they are read. */
  readonly edit?: (folder: string) => void;
  readonly chip?: string;
}

export function smallChip({ edit, chip, ...options }: SmallChipOptions = {}) {
  const folder = scratch('small');
  writeSmallFabric(folder, options);
  edit?.(folder);
  return imported(folder, chip);
}

const TAPED_OUT = process.env.REWEAVE_FABRICS ?? '';
const CHIPS = { 'tt-gf0p3': 'tiny-tapeout', gf180: 'gf180mcu', mpw5: 'stock' };
const tapedOutChips = new Map<string, ReturnType<typeof imported>>();

export const hasTapedOutFabrics = () =>
  isAvailable('the folder REWEAVE_FABRICS', existsSync(TAPED_OUT));

export function tapedOut(name: keyof typeof CHIPS) {
  if (!tapedOutChips.has(name))
    tapedOutChips.set(name, imported(resolve(TAPED_OUT, name), CHIPS[name]));
  return tapedOutChips.get(name)!;
}

export async function adopted(arch: string, design: string, pins?: string) {
  const out = scratch('built');
  await build({ arch, design, pins, out });
  return out;
}

export const openFabulousBuild = (folder: string) => openBuild({ build: folder }) as FabulousBuild;

/** A port whose operations pass through `relay` one at a time. */
export function relayed(
  port: ChipPort,
  relay: (
    operation: PadOperation,
    pass: (sent: PadOperation) => Promise<string[]>,
  ) => Promise<string[]>,
): ChipPort {
  return {
    identify: () => port.identify(),
    run: (operations) => port.run(operations),
    close: () => port.close(),
    runPads: async (operations) => {
      const readings: string[] = [];
      for (const operation of operations)
        readings.push(...(await relay(operation, (sent) => port.runPads!([sent]))));
      return readings;
    },
  };
}

/** A port that keeps what it is sent. */
export function overheard(port: ChipPort) {
  const sent: PadOperation[] = [];
  const listening = relayed(port, (operation, pass) => {
    sent.push(operation);
    return pass(operation);
  });
  return { sent, port: listening };
}

/** Sets some pins by their board names, and reads others. Unnamed inputs rest, and two-way pads are left alone. */
export function pinsOf(fabric: Fabulous, chip: FabulousChip) {
  return (levels: Record<string, number>, ...outputs: string[]) => {
    const vector = fabric.pads.map(
      ({ pin, direction, held = 0 }) => levels[pin] ?? (direction === 'input' ? held : 'z'),
    );
    const reading = chip.apply(vector.join(''));
    return outputs
      .map((name) => reading[fabric.pads.findIndex(({ pin }) => pin === name)])
      .join('');
  };
}
