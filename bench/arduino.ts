// The firmware's Arduino binary on an emulated board, behind its real boot loader, with a TAP on its pins.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as avr from 'avr8js';
import type { Tap } from '../sim/island/shared-chain.js';
import type { ByteLine } from '../src/link/bridge/byte-line.js';

const HZ = 16_000_000;
const BOOT_LOADERS = '/usr/share/arduino/hardware/arduino/avr/bootloaders';
const RESET_CAUSE = { address: 0x54, external: 0x02 };
/** A UART reads a byte rightly only if the two speeds are this close. */
const BAUD_TOLERANCE = 0.04;
/** A request that has drawn no reply in this time never will. */
const PATIENCE_CYCLES = HZ;

type Pin = readonly [avr.AVRPortConfig, number];

const ATMEGA_328 = {
  flash: 32_768,
  ram: 2048,
  ramEnd: 0x8ff,
  usart: avr.usart0Config,
  timer: avr.timer0Config,
  /** TCK, TMS, TDI and TDO, which are D2 to D5. */
  pins: [2, 3, 4, 5].map((bit): Pin => [avr.portDConfig, bit]),
};

const ATMEGA_2560 = {
  flash: 262_144,
  ram: 8192,
  ramEnd: 0x21ff,
  usart: {
    ...avr.usart0Config,
    rxCompleteInterrupt: 0x32,
    dataRegisterEmptyInterrupt: 0x34,
    txCompleteInterrupt: 0x36,
  },
  timer: { ...avr.timer0Config, compAInterrupt: 0x2a, compBInterrupt: 0x2c, ovfInterrupt: 0x2e },
  pins: [
    [avr.portEConfig, 4],
    [avr.portEConfig, 5],
    [avr.portGConfig, 5],
    [avr.portEConfig, 3],
  ] as Pin[],
};

/** Debian's build is 20 bytes too long for its usual place. All its jumps are relative, so it can lie lower. */
const OPTIBOOT = { loader: 'optiboot/optiboot_atmega328.hex', loaderAt: 0x7c00 };

export const BOARDS = {
  uno: { ...ATMEGA_328, ...OPTIBOOT },
  nano: { ...ATMEGA_328, ...OPTIBOOT },
  'nano-old': { ...ATMEGA_328, loader: 'atmega/ATmegaBOOT_168_atmega328.hex', loaderAt: 0x7800 },
  mega: { ...ATMEGA_2560, loader: 'stk500v2/stk500boot_v2_mega2560.hex', loaderAt: 0x3e000 },
};
export type BoardName = keyof typeof BOARDS;

export interface Firmware {
  readonly board: BoardName;
  /** The whole flash, with the boot loader. */
  readonly image: Uint16Array;
  readonly flashBytes: number;
  readonly staticRamBytes: number;
}

export function buildFirmware(
  board: BoardName,
  out: string,
  source = 'firmware-protocol',
): Firmware {
  const printed = execFileSync('make', ['-s', '-C', source, board, `OUT=${out}`]).toString();
  const [text, data, bss] = (/^\s*\d.*/m.exec(printed)?.[0] ?? '').trim().split(/\s+/).map(Number);
  const binaryOf = (hex: string): Buffer => {
    // A second section is Optiboot's version, which would overwrite its code.
    execFileSync('avr-objcopy', [
      '-I',
      'ihex',
      '-O',
      'binary',
      '-j',
      '.sec1',
      hex,
      join(out, 'image.bin'),
    ]);
    return readFileSync(join(out, 'image.bin'));
  };
  const { flash, loader, loaderAt } = BOARDS[board];
  const bytes = new Uint8Array(flash).fill(0xff);
  bytes.set(binaryOf(join(out, 'bridge.hex')));
  bytes.set(binaryOf(join(BOOT_LOADERS, loader)), loaderAt);
  const image = new Uint16Array(bytes.buffer);
  return { board, image, flashBytes: text + data, staticRamBytes: data + bss };
}

/**
 * A board that was reset as its port opened. Its clock is the host's while it waits, and its own
 * while it answers, so `seconds` is what a job would take on a cable with no latency.
 */
export class Arduino implements ByteLine {
  readonly name = 'the emulated board';
  readonly mayReset = true;
  stackBytes = 0;
  /** In microseconds: the shortest that TCK was high, was low, and took for a cycle. */
  readonly shortest = { high: Infinity, low: Infinity, cycle: Infinity };
  baud = 115_200;
  private readonly cpu: avr.CPU;
  private readonly usart: avr.AVRUSART;
  private readonly board: (typeof BOARDS)[BoardName];
  private onBytes: ((bytes: Buffer) => void) | undefined;
  private waitingSince = performance.now();

  constructor({ board, image }: Firmware, tap: Tap) {
    this.board = BOARDS[board];
    const { ramEnd, timer, usart, loaderAt } = this.board;
    const cpu = new avr.CPU(image, ramEnd + 1 - 0x100);
    this.cpu = cpu;
    new avr.AVRTimer(cpu, timer);
    new avr.AVRWatchdog(cpu, avr.watchdogConfig, new avr.AVRClock(cpu, HZ));
    this.usart = new avr.AVRUSART(cpu, usart, HZ);
    this.wire(tap);
    // The fuses send every reset to the boot loader.
    const reset = cpu.reset.bind(cpu);
    cpu.reset = () => {
      reset();
      cpu.pc = loaderAt / 2;
    };
    cpu.reset();
    cpu.data[RESET_CAUSE.address] = RESET_CAUSE.external;
  }

  get seconds(): number {
    return this.cpu.cycles / HZ;
  }

  get isInSketch(): boolean {
    return 2 * this.cpu.pc < this.board.loaderAt;
  }

  write(bytes: string): void {
    const { cpu, usart } = this;
    const caughtUp = cpu.cycles + ((performance.now() - this.waitingSince) * HZ) / 1000;
    this.runUntil(() => cpu.cycles >= caughtUp);

    const isUnderstood = (): boolean => Math.abs(usart.baudRate / this.baud - 1) < BAUD_TOLERANCE;
    let sent = 0;
    let reply = '';
    let unanswered = this.isInSketch && isUnderstood() ? bytes.split('\n').length - 1 : 0;
    usart.onByteTransmit = (byte) => {
      reply += isUnderstood() ? String.fromCharCode(byte) : '\xff';
      unanswered -= Number(byte === 10);
    };
    let nextByteAt = cpu.cycles;
    this.runUntil(() => {
      if (sent < bytes.length && cpu.cycles >= nextByteAt && !usart.rxBusy) {
        usart.writeByte(isUnderstood() ? bytes.charCodeAt(sent) : 0xff);
        nextByteAt = cpu.cycles + (10 * HZ) / this.baud;
        sent++;
      }
      return sent === bytes.length && (unanswered <= 0 || cpu.cycles > caughtUp + PATIENCE_CYCLES);
    });
    // The last byte is still on the wire.
    const arrival = cpu.cycles + (20 * HZ) / this.baud;
    this.runUntil(() => cpu.cycles >= arrival);
    this.waitingSince = performance.now();
    queueMicrotask(() => this.onBytes?.(Buffer.from(reply, 'latin1')));
  }

  listen(onBytes: (bytes: Buffer) => void): void {
    this.onBytes = onBytes;
  }

  setBaud(baud: number): Promise<boolean> {
    this.baud = baud;
    return Promise.resolve(true);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private wire(tap: Tap): void {
    const { cpu, shortest } = this;
    const { pins } = this.board;
    const configs = [...new Set(pins.map(([config]) => config))];
    const ports = configs.map((config) => new avr.AVRIOPort(cpu, config));
    const [tck, tms, tdi, tdo] = pins.map(([config, bit]) => ({
      port: ports[configs.indexOf(config)],
      bit,
    }));
    const level = ({ port, bit }: typeof tck): number =>
      Number(port.pinState(bit) === avr.PinState.High);
    const since = (cycle: number): number => (1e6 * (cpu.cycles - cycle)) / HZ;
    let wasHigh = false;
    let lastRise = -Infinity;
    let lastFall = -Infinity;
    tck.port.addListener(() => {
      if ((level(tck) === 1) === wasHigh) return;
      wasHigh = !wasHigh;
      if (wasHigh) {
        tap.clock(level(tms), level(tdi));
        shortest.low = Math.min(shortest.low, since(lastFall));
        shortest.cycle = Math.min(shortest.cycle, since(lastRise));
        lastRise = cpu.cycles;
      } else {
        tdo.port.setPin(tdo.bit, tap.tdo === 1);
        shortest.high = Math.min(shortest.high, since(lastRise));
        lastFall = cpu.cycles;
      }
    });
  }

  private runUntil(isDone: () => boolean): void {
    const { cpu } = this;
    while (!isDone()) {
      avr.avrInstruction(cpu);
      cpu.tick();
      // The stack pointer is set a byte at a time, with interrupts off.
      if (cpu.interruptsEnabled)
        this.stackBytes = Math.max(this.stackBytes, this.board.ramEnd - cpu.SP);
    }
  }
}
