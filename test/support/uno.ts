// The firmware's Arduino binary on an emulated ATmega328P, with a TAP on its pins.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import * as avr from 'avr8js';
import type { JtagPins } from '../../firmware-protocol/device.js';
import type { ByteLine } from '../../src/link/bridge/bridge-link.js';

export const UNO_MEMORY = { flash: 32_256, ram: 2048 };
const HZ = 16_000_000;
const PIN = { tck: 2, tms: 3, tdi: 4, tdo: 5 };
const RAM_END = 0x8ff;

export function buildUno(out: string) {
  const sizes = execFileSync('make', ['-s', '-C', 'firmware-protocol', 'uno', `OUT=${out}`]);
  const [text, data, bss] = sizes
    .toString()
    .trim()
    .split('\n')
    .at(-1)!
    .trim()
    .split(/\s+/)
    .map(Number);
  execFileSync('avr-objcopy', ['-I', 'ihex', '-O', 'binary', 'bridge.hex', 'bridge.bin'], {
    cwd: out,
  });
  const program = new Uint16Array(1 << 14);
  new Uint8Array(program.buffer).set(readFileSync(`${out}/bridge.bin`));
  return { program, flashBytes: text + data, staticRamBytes: data + bss };
}

/** It runs only while a request is unanswered, so its clock leaves out the host's time. */
export class Uno implements ByteLine {
  readonly name = 'the emulated Uno';
  stackBytes = 0;
  fastestKhz = 0;
  private readonly cpu;
  private readonly usart;
  private onBytes = (bytes: Buffer): void => void bytes;

  constructor(program: Uint16Array, tap: JtagPins & { tdo: number }) {
    const cpu = (this.cpu = new avr.CPU(program, UNO_MEMORY.ram));
    new avr.AVRTimer(cpu, avr.timer0Config);
    this.usart = new avr.AVRUSART(cpu, avr.usart0Config, HZ);
    const port = new avr.AVRIOPort(cpu, avr.portDConfig);
    let lastRise = -Infinity;
    port.addListener((levels, before) => {
      const level = (pin: number) => (levels >> pin) & 1;
      if (((levels ^ before) & (1 << PIN.tck)) === 0) return;
      if (level(PIN.tck) === 0) return port.setPin(PIN.tdo, tap.tdo === 1);
      tap.clock(level(PIN.tms), level(PIN.tdi));
      this.fastestKhz = Math.max(this.fastestKhz, HZ / 1000 / (cpu.cycles - lastRise));
      lastRise = cpu.cycles;
    });
    this.runUntil(() => this.usart.rxEnable);
  }

  get seconds() {
    return this.cpu.cycles / HZ;
  }

  write(bytes: string) {
    let [sent, reply, unanswered] = [0, '', bytes.split('\n').length - 1];
    this.usart.onByteTransmit = (byte) => {
      reply += String.fromCharCode(byte);
      unanswered -= Number(byte === 10);
    };
    this.runUntil(() => {
      if (sent < bytes.length && !this.usart.rxBusy) this.usart.writeByte(bytes.charCodeAt(sent++));
      return unanswered === 0;
    });
    queueMicrotask(() => this.onBytes(Buffer.from(reply, 'latin1')));
  }

  listen(onBytes: (bytes: Buffer) => void) {
    this.onBytes = onBytes;
  }

  async close() {}

  private runUntil(isDone: () => boolean) {
    const { cpu } = this;
    for (const deadline = cpu.cycles + 5 * HZ; !isDone();) {
      if (cpu.cycles > deadline) throw new Error('the firmware does not answer');
      avr.avrInstruction(cpu);
      cpu.tick();
      // The stack pointer is set a byte at a time, with interrupts off.
      if (cpu.interruptsEnabled || cpu.SP > RAM_END - 255)
        this.stackBytes = Math.max(this.stackBytes, RAM_END - cpu.SP);
    }
  }
}
