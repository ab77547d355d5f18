import type { Bits } from '../base/bits.js';
import { runPadsUnchecked } from './pad-port.js';
import type { ChipIdentity, ChipOperation, ChipPort, PadOperation } from './port.js';

/** Opens its device when it is next used after a `close`, so that a replugged bridge needs no restart. */
export class ReopeningPort implements ChipPort {
  private port: ChipPort | undefined;

  constructor(private readonly open: () => Promise<ChipPort>) {}

  async identify(): Promise<ChipIdentity> {
    this.port ??= await this.open();
    return this.port.identify();
  }

  async run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    this.port ??= await this.open();
    return this.port.run(operations);
  }

  async runPads(operations: readonly PadOperation[]): Promise<string[]> {
    this.port ??= await this.open();
    return runPadsUnchecked(this.port, operations);
  }

  async close(): Promise<void> {
    const { port } = this;
    this.port = undefined;
    await port?.close();
  }
}
