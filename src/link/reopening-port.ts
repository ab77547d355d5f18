import type { Bits } from '../base/bits.js';
import { runPadsUnchecked } from './pad-port.js';
import type { ChipIdentity, ChipOperation, ChipPort, PadOperation } from './port.js';

/** Opens its device when it is next used after a `close`, so that a replugged bridge needs no restart. */
export class ReopeningPort implements ChipPort {
  private port: ChipPort | undefined;

  constructor(private readonly open: () => Promise<ChipPort>) {}

  async identify(): Promise<ChipIdentity> {
    return (this.port ??= await this.open()).identify();
  }

  async run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    return (this.port ??= await this.open()).run(operations);
  }

  async runPads(operations: readonly PadOperation[]): Promise<string[]> {
    return runPadsUnchecked((this.port ??= await this.open()), operations);
  }

  async close(): Promise<void> {
    const { port } = this;
    this.port = undefined;
    await port?.close();
  }
}
