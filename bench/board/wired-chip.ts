// A simulated chip on a microcontroller's pins. A bitstream reaches it only through its port.
import { FabulousChip } from '../../sim/fabulous/chip.js';
import { Random } from '../../src/base/random.js';
import { parseFault } from '../../src/fabric/faults.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import {
  BitBangReceiver,
  SpiReceiver,
  TinyTapeoutReceiver,
  UART_PAUSE_CLOCKS,
  UartReceiver,
  type Receiver,
} from './receivers.js';

export const PORT_NAMES = ['tiny-tapeout', 'spi', 'uart', 'bit-bang'] as const;
export type PortName = (typeof PORT_NAMES)[number];

const PIN_COUNT = 64;
/** A word takes this many more clocks to reach its latches. */
const LOADER_CLOCKS = 3;
/** Slow, since the script times its UART by the wall clock, and a busy machine must keep up. */
const COM_RATE = 32;
const UART_CLOCK_HZ = 160_000;

const PORT_PINS: Record<PortName, Record<string, number>> = {
  'tiny-tapeout': { clock: 16, enable: 14, sample: 17, data: 18 },
  spi: { clock: 1, reset: 2, sclk: 3, mosi: 4, cs: 5 },
  uart: { clock: 2, reset: 1, rx: 0 },
  'bit-bang': { clock: 1, sClk: 2, sData: 3 },
};

/** As on the third demo board. Other chips' pads are simply wired in order. */
function gpioOf(pin: string, pad: number) {
  const [name, bit = 0] = pin.split(/[[\]]/);
  const first = { rst_n: 14, clk: 16, ui: 17, uio: 25, uo: 33 }[name];
  return first === undefined ? 10 + pad : first + Number(bit);
}

export function wiringOf({ pads }: Fabulous, port: PortName) {
  return {
    version: 1,
    port,
    ...(port !== 'tiny-tapeout' && PORT_PINS[port]),
    ...(port === 'uart' && { comRate: COM_RATE, clockHz: UART_CLOCK_HZ }),
    pads: Object.fromEntries(pads.map(({ pin }, pad) => [pin, gpioOf(pin, pad)])),
  };
}

export class WiredChip {
  /** What came through the port, load by load. */
  readonly loads: Buffer[] = [];
  /** Pads that the board drove while the chip did, or might have. */
  readonly fights = new Set<string>();
  /** Pins that something else holds at a level. */
  readonly shorts = new Map<number, number>();
  isPowered = true;

  private readonly chip: FabulousChip;
  private readonly receiver: Receiver;
  private readonly random = new Random(1);
  private readonly padPins: number[];
  private readonly lineNames = new Map<number, string>();
  private readonly lines: Record<string, number> = {};
  private readonly latches = new Uint8Array(PIN_COUNT);
  private readonly isOutput = new Uint8Array(PIN_COUNT);
  private readonly pulls = new Uint8Array(PIN_COUNT);
  private readonly inFlight: (number | undefined)[] = Array(LOADER_CLOCKS).fill(undefined);
  private words: number[] = [];
  private reading: string | undefined;
  private readonly pwm: { hertz: number; idleSince?: number } = { hertz: 0 };

  constructor(
    private readonly fabric: Fabulous,
    private readonly port: PortName,
    faults: readonly string[] = [],
  ) {
    this.chip = new FabulousChip(
      fabric,
      faults.map((name) => parseFault(fabric, name)),
    );
    this.receiver = {
      'tiny-tapeout': new TinyTapeoutReceiver(),
      spi: new SpiReceiver(),
      uart: new UartReceiver(COM_RATE),
      'bit-bang': new BitBangReceiver(),
    }[port];
    this.padPins = fabric.pads.map(({ pin }, pad) => gpioOf(pin, pad));
    for (const [name, pin] of Object.entries(PORT_PINS[port])) {
      this.lineNames.set(pin, name);
      this.lines[name] = 0;
    }
  }

  drivenPins() {
    return [...this.isOutput.keys()].filter((pin) => this.isOutput[pin]);
  }

  levelOf(pin: number) {
    return this.shorts.get(pin) ?? (this.isOutput[pin] ? this.latches[pin] : this.pulls[pin]);
  }

  /** What a reset of the microcontroller does to its pins. */
  resetPins() {
    for (let pin = 0; pin < PIN_COUNT; pin++) this.wires.configure(pin, false, false);
  }

  /** The module that machine.py imports. */
  readonly wires = {
    has_pin: (pin: unknown) => typeof pin === 'number' && pin < PIN_COUNT,
    /** A byte for each write: the pin, and then the level in the lowest bit. */
    write_all: (hex: string) => {
      for (const write of Buffer.from(hex, 'hex')) {
        const pin = write >> 1;
        const before = this.levelOf(pin);
        this.latches[pin] = write & 1;
        if (this.levelOf(pin) !== before) this.onChange(pin);
      }
    },
    configure: (pin: number, isOutput: boolean, isPulledUp: boolean) => {
      const level = this.levelOf(pin);
      const wasOutput = this.isOutput[pin];
      this.isOutput[pin] = Number(isOutput);
      this.pulls[pin] = Number(isPulledUp);
      if (this.levelOf(pin) !== level || this.isOutput[pin] !== wasOutput) this.onChange(pin);
    },
    read: (pin: number) => {
      const pad = this.padPins.indexOf(pin);
      if (this.isOutput[pin] || pad < 0 || !this.isPowered) return this.levelOf(pin);
      this.finishLoad();
      const level = (this.reading ??= this.settle())[pad];
      if (level === 'z') return this.levelOf(pin);
      // A clock that was left running makes nonsense of every output.
      return level === 'x' || this.pwm.hertz > 0 ? this.random.bit() : Number(level);
    },
    pwm: (pin: number, hertz: number) => {
      if (pin !== PORT_PINS[this.port].clock) return;
      // Time counts only if nothing was sent: this process may be held up where a UART would not.
      const now = performance.now();
      this.passTime(now - (this.pwm.idleSince ?? now));
      this.pwm.hertz = hertz;
      this.pwm.idleSince = now;
    },
    transmit: (pin: number, baud: number, byte: number) => {
      if (pin !== PORT_PINS.uart.rx) return;
      const frame = (1 << 9) | (byte << 1);
      const clocksPerBit = this.pwm.hertz / baud;
      for (let clock = 0; clock < 10 * clocksPerBit; clock++)
        this.clockPort({ rx: (frame >> (clock / clocksPerBit)) & 1 });
      this.pwm.idleSince = undefined;
    },
  };

  /** Gives the port the clocks that PWM makes meanwhile. */
  passTime(milliseconds: number) {
    const clocks = Math.min((this.pwm.hertz * milliseconds) / 1000, 2 * UART_PAUSE_CLOCKS);
    for (let clock = 0; clock < clocks; clock++) this.clockPort(this.lines);
  }

  private onChange(pin: number) {
    const line = this.lineNames.get(pin);
    const isRise = this.levelOf(pin) === 1 && line !== undefined && this.lines[line] === 0;
    if (line !== undefined) this.lines[line] = this.levelOf(pin);
    if (line === 'clock' && isRise) this.clockPort(this.lines);
    this.reading = undefined;
    if (this.words.length > 0 || this.lines.enable === 0) return;
    // Pins change one at a time, and the fabric sees each change.
    if (this.padPins.includes(pin)) this.reading = this.settle();
    else if (line === 'clock' && isRise && this.fabric.hasDedicatedClock) this.settle('^');
  }

  private clockPort(lines: Record<string, number>) {
    if (!this.isPowered) return;
    this.inFlight.push(this.receiver.clock(lines));
    const word = this.inFlight.shift();
    if (this.receiver.isRestarting) {
      this.inFlight.fill(undefined);
      this.finishLoad();
    } else if (word !== undefined) {
      this.words.push(word);
      this.noteFights(() => true);
    }
  }

  finishLoad() {
    if (this.words.length === 0) return;
    const bytes = Buffer.alloc(4 * this.words.length);
    this.words.forEach((word, index) => bytes.writeUInt32BE(word, 4 * index));
    this.words = [];
    this.loads.push(bytes);
    this.chip.load(bytes);
    this.reading = undefined;
  }

  private settle(clockMark = '') {
    const { pads } = this.fabric;
    const vector = this.padPins.map((pin, pad) =>
      this.isOutput[pin] || pads[pad].direction === 'input' ? this.levelOf(pin) : 'z',
    );
    const reading = this.chip.apply(vector.join('') + clockMark);
    this.noteFights((pad) => reading[pad] !== 'z');
    return reading;
  }

  private noteFights(mayChipDrive: (pad: number) => boolean) {
    this.fabric.pads.forEach(({ pin, direction }, pad) => {
      if (direction !== 'input' && this.isOutput[this.padPins[pad]] && mayChipDrive(pad))
        this.fights.add(pin);
    });
  }
}
