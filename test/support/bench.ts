// A bench in one process: a chip behind its TAP, a bridge and a serial line, on a virtual clock.
import { setImmediate } from 'node:timers/promises';
import { vi } from 'vitest';
import { BridgeDevice, type JtagPins } from '../../firmware-protocol/device.js';
import { UNO_LIMITS, type DeviceLimits } from '../../firmware-protocol/frame.js';
import { SimulatedChip } from '../../sim/island/chip.js';
import { SimulatedTap } from '../../sim/island/tap.js';
import { SimulatedLine, type LineConditions } from '../../sim/serial-line.js';
import { Random } from '../../src/base/random.js';
import { parseFault } from '../../src/fabric/faults.js';
import { REFERENCE_INSTRUCTIONS } from '../../src/families/island/fabric/chip-map.js';
import type { Island } from '../../src/families/island/fabric/island.js';
import { loadIsland } from '../../src/families/island/fabric/load.js';
import { bridgePort } from '../../src/families/island/tap/bridge-access.js';
import type { ChipOperation } from '../../src/index.js';
import { jtagChainSchema } from '../../src/link/jtag-chain.js';
import { archWith } from './files.js';

export const FAULTS = ['X2Y3.SB.E2:sa0', 'X4Y1.SB.N7:sa1'];

export interface BenchOptions extends LineConditions {
  arch?: string;
  inject?: string[];
  serial?: string;
  idcode?: number;
  limits?: DeviceLimits;
  /** Stands between the bridge and the chip. */
  cable?: (tap: SimulatedTap) => JtagPins;
  jtagChain?: string;
}

export function bench({
  arch = 'ip4',
  inject = [],
  limits = UNO_LIMITS,
  ...rest
}: BenchOptions = {}) {
  const fabric = loadIsland(arch);
  const chip = new SimulatedChip(
    fabric,
    inject.map((name) => parseFault(fabric, name)),
  );
  const tap = new SimulatedTap(chip, fabric, rest.serial, rest.idcode);
  const pins = rest.cable?.(tap) ?? tap;
  const board = { device: new BridgeDevice(pins, limits) };
  const restart = () => (board.device = new BridgeDevice(pins, limits));
  const line = new SimulatedLine({ receive: (bytes) => board.device.receive(bytes) }, rest);
  /** A new run of the host, on the same hardware. */
  const connect = (hostFabric = fabric, tckKhz?: number) =>
    bridgePort(line, hostFabric, {
      baud: 115_200,
      timeoutMs: 5000,
      tckKhz,
      chain: jtagChainSchema.optional().parse(rest.jtagChain),
    });
  return { fabric, chip, tap, line, restart, connect };
}

/** Runs a job with timers that fire as soon as nothing else is left to do. A hang throws. */
export async function inVirtualTime<Result>(job: () => Promise<Result>) {
  const A_HANG_MS = 600_000;
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  try {
    const start = performance.now();
    let outcome: { result?: Result; error?: Error } | undefined;
    job().then(
      (result) => (outcome = { result }),
      (error) => (outcome = { error }),
    );
    for (await setImmediate(); outcome === undefined; await setImmediate()) {
      // A job that loads more of the source waits for no timer.
      if (vi.getTimerCount() === 0) await vi.dynamicImportSettled();
      if (outcome !== undefined) break;
      if (vi.getTimerCount() === 0 || performance.now() - start > A_HANG_MS)
        throw new Error('the job hangs');
      vi.advanceTimersToNextTimer();
    }
    return { ...outcome, seconds: (performance.now() - start) / 1000 };
  } finally {
    vi.useRealTimers();
  }
}

/** Drops, repeats, corrupts and splits bytes, each with chance `rate`, and whole writes too. */
export const noise = (random: Random, rate: number) => (bytes: string) => {
  const happens = (chance = rate) => random.fraction() < chance;
  if (happens(4 * rate)) return [];
  const fragments = [''];
  for (const byte of happens(4 * rate) ? bytes + bytes : bytes) {
    if (happens(0.02)) fragments.push('');
    const flipped = () => String.fromCharCode(byte.charCodeAt(0) ^ (1 + random.below(255)));
    fragments[fragments.length - 1] += happens()
      ? ''
      : happens()
        ? byte + byte
        : happens()
          ? flipped()
          : byte;
  }
  return fragments;
};

export const randomBits = (random: Random, length: number) =>
  Uint8Array.from({ length }, () => random.bit());

export const shuffled = (length: number, seed = 1) =>
  new Random(seed).shuffle(Array.from({ length }, (_, index) => index));

/** Somebody else's chip: its own IDCODE and instructions, and every chain in a shuffled order. */
export function foreignArch(changes: object = {}, without: string[] = []) {
  const { layout, scanChain } = loadIsland(archWith(changes));
  const codes = shuffled(63);
  const names = Object.keys(REFERENCE_INSTRUCTIONS).filter((name) => !without.includes(name));
  const instructions = Object.fromEntries(names.map((name, index) => [name, codes[index]]));
  const order = {
    tiles: shuffled(layout.tileBits),
    io: shuffled(layout.ioBits),
    scan: shuffled(scanChain.length),
  };
  const chip = { idcode: '0x1BADC0DF', instructions: { ...instructions, length: 6 }, order };
  return archWith({ ...changes, chip });
}

/** Operations of every kind and length. The configuration is never clocked, so no value is unknown. */
export function randomOperations(fabric: Island, random: Random, count: number): ChipOperation[] {
  const lengths = {
    tiles: fabric.layout.tileBits,
    io: fabric.layout.ioBits,
    scan: fabric.scanChain.length,
  };
  const shift = (chain: keyof typeof lengths): ChipOperation => {
    const choices = [0, 1, lengths[chain], fabric.layout.rowBits, random.below(2 * lengths[chain])];
    const bits = randomBits(random, choices[random.below(choices.length)]);
    return { op: 'shift', chain, bits, read: random.bit() === 1 };
  };
  const kinds: (() => ChipOperation)[] = [
    () => shift('io'),
    () => shift('scan'),
    () => shift('scan'),
    () => ({ op: 'clock', cycles: random.below(3) }),
    () => ({ op: 'drive-pads', values: randomBits(random, fabric.pads.length) }),
    () => ({ op: 'read-pads' }),
    () => ({
      op: 'controls',
      controls: {
        testMode: random.bit() === 1,
        phase: random.bit(),
        sel: random.below(fabric.selSteps),
        releasePads: random.bit() === 1,
      },
    }),
  ];
  const mixed = Array.from({ length: count }, () => kinds[random.below(kinds.length)]());
  const emptied: ChipOperation = {
    op: 'shift',
    chain: 'tiles',
    bits: new Uint8Array(lengths.tiles),
    read: true,
  };
  return [...mixed, shift('tiles'), shift('tiles'), shift('tiles'), emptied];
}
