// The configuration ports, clock by clock, with the delays of the chips' own circuits.

export type Levels = Readonly<Record<string, number>>;

export interface Receiver {
  /** A rising edge of the chip's clock. Gives a word when one is complete. */
  clock(lines: Levels): number | undefined;
  /** Whether the loader behind it is being told to start afresh. */
  isRestarting: boolean;
}

/** What a line was some clocks ago. */
class History {
  private levels = 0;

  push(level: number) {
    this.levels = (this.levels << 1) | level;
  }

  ago = (clocks: number) => (this.levels >> clocks) & 1;
}

class WordShifter {
  private word = 0;
  private count = 0;

  push(bit: number) {
    this.word = ((this.word << 1) | bit) >>> 0;
    return ++this.count % 32 === 0 ? this.word : undefined;
  }
}

export class TinyTapeoutReceiver implements Receiver {
  isRestarting = false;
  private readonly sample = new History();
  private shifter = new WordShifter();

  clock(lines: Levels) {
    this.sample.push(lines.sample);
    this.isRestarting = lines.enable === 1;
    if (this.isRestarting) this.shifter = new WordShifter();
    else if (this.sample.ago(0) > this.sample.ago(1)) return this.shifter.push(lines.data);
    return undefined;
  }
}

export class SpiReceiver implements Receiver {
  isRestarting = false;
  private readonly sclk = new History();
  private readonly mosi = new History();
  private readonly cs = new History();
  private shifter = new WordShifter();

  clock(lines: Levels) {
    const { sclk, mosi, cs } = this;
    sclk.push(lines.sclk);
    mosi.push(lines.mosi);
    cs.push(lines.cs);
    this.isRestarting = lines.reset === 0;
    if (this.isRestarting) this.shifter = new WordShifter();
    else if (cs.ago(2) === 0 && sclk.ago(3) > sclk.ago(2)) return this.shifter.push(mosi.ago(2));
    return undefined;
  }
}

export class BitBangReceiver implements Receiver {
  isRestarting = false;
  private readonly edge = new History();
  private readonly level = new History();
  private readonly commit = new History();
  private data = 0;
  private control = 0;

  clock(lines: Levels) {
    const { edge, level, commit } = this;
    edge.push(lines.sClk);
    level.push(lines.sData);
    commit.push(Number(this.control === 0xfab1));
    const word = commit.ago(1) > commit.ago(2) ? this.data : undefined;
    this.isRestarting = this.control === 0xfab0;
    if (edge.ago(3) > edge.ago(4)) this.data = ((this.data << 1) | level.ago(4)) >>> 0;
    if (edge.ago(3) < edge.ago(4)) this.control = ((this.control << 1) | level.ago(4)) & 0xffff;
    return word;
  }
}

export const UART_PAUSE_CLOCKS = 16_776;

export class UartReceiver implements Receiver {
  isRestarting = false;
  /** Since the start bit, or -1 between bytes. */
  private clocks = -1;
  private idleClocks = 0;
  private byte = 0;
  private word = 0;
  private bytes = 0;
  private isAccepted = false;

  constructor(private readonly comRate: number) {}

  clock({ rx }: Levels) {
    this.isRestarting = ++this.idleClocks > UART_PAUSE_CLOCKS;
    if (this.isRestarting) this.bytes = 0;
    if (this.clocks < 0 && rx === 1) return undefined;
    this.idleClocks = 0;
    if (++this.clocks % this.comRate !== this.comRate >> 1) return undefined;
    const bit = Math.floor(this.clocks / this.comRate);
    if (bit <= 8) {
      this.byte = (this.byte >> 1) | (rx << 7);
      return undefined;
    }
    this.clocks = -1;
    this.word = ((this.word << 8) | this.byte) >>> 0;
    if (++this.bytes === 4) this.isAccepted = this.word === 0x00aaff01;
    return this.isAccepted && this.bytes % 4 === 0 ? this.word : undefined;
  }
}
