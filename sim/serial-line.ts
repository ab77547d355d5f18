// A serial cable with a board at its far end: bytes take time, and a busy board drops what overflows.
import type { ByteLine } from '../src/link/bridge/byte-line.js';

export interface LineConditions {
  readonly baud?: number;
  /** Added to each reply, as by the latency timer of a USB adapter. */
  readonly latencyMs?: number;
  /** How long the board takes over a request, and how many bytes it can hold meanwhile. */
  readonly busyMs?: number;
  readonly bufferBytes?: number;
  /** Turns what was sent into the fragments that arrive. */
  readonly toDevice?: (bytes: string) => string[];
  readonly toHost?: (bytes: string) => string[];
}

export class SimulatedLine implements ByteLine {
  readonly name = 'the simulated line';
  readonly traffic = { sent: 0, received: 0, requests: 0, overrun: 0 };
  private readonly outward: Wire;
  private readonly inward: Wire;
  private onBytes: ((bytes: Buffer) => void) | undefined;
  private buffered = '';
  private isBusy = false;

  constructor(
    private readonly device: { receive(bytes: string): string },
    private readonly conditions: LineConditions = {},
  ) {
    const { baud = 115_200, latencyMs = 0 } = conditions;
    this.outward = new Wire(baud, 0, (bytes) => {
      this.arrive(bytes);
    });
    this.inward = new Wire(baud, latencyMs, (bytes) =>
      this.onBytes?.(Buffer.from(bytes, 'latin1')),
    );
  }

  write(bytes: string): void {
    this.traffic.sent += bytes.length;
    this.traffic.requests += bytes.split('\n').length - 1;
    for (const fragment of this.conditions.toDevice?.(bytes) ?? [bytes])
      this.outward.send(fragment);
  }

  /** Sends bytes to the host, as the board does. */
  say(bytes: string): void {
    this.traffic.received += bytes.length;
    for (const fragment of this.conditions.toHost?.(bytes) ?? [bytes]) this.inward.send(fragment);
  }

  listen(onBytes: (bytes: Buffer) => void): void {
    this.onBytes = onBytes;
  }

  close(): Promise<void> {
    this.onBytes = undefined;
    return Promise.resolve();
  }

  private arrive(bytes: string): void {
    const { busyMs = 0, bufferBytes = Infinity } = this.conditions;
    this.buffered += bytes;
    while (!this.isBusy && this.buffered !== '') {
      const end = this.buffered.indexOf('\n') + 1 || this.buffered.length;
      const reply = this.device.receive(this.buffered.slice(0, end));
      this.buffered = this.buffered.slice(end);
      if (reply === '') continue;
      if (busyMs === 0) {
        this.say(reply);
        continue;
      }
      this.isBusy = true;
      setTimeout(() => {
        this.isBusy = false;
        this.say(reply);
        this.arrive('');
      }, busyMs);
    }
    this.traffic.overrun += Math.max(0, this.buffered.length - bufferBytes);
    this.buffered = this.buffered.slice(0, bufferBytes);
  }
}

/** One direction. It keeps the order of what it carries, whatever the rounding of timers. */
class Wire {
  private readonly carried: string[] = [];
  private freeAt = 0;

  constructor(
    private readonly baud: number,
    private readonly delayMs: number,
    private readonly deliver: (bytes: string) => void,
  ) {}

  send(bytes: string): void {
    const now = performance.now();
    this.freeAt = Math.max(now, this.freeAt) + (10_000 * bytes.length) / this.baud;
    this.carried.push(bytes);
    setTimeout(
      () => {
        this.deliver(this.carried.shift() ?? '');
      },
      Math.round(this.freeAt - now + this.delayMs),
    );
  }
}
