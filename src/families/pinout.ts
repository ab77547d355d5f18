import { listed, quote } from '../base/words.js';
import type { PortOnPad } from './build.js';

/** What a chip's earlier designs say of its board. A pin file overrules it. */
export class Pinout {
  private readonly byPort: ReadonlyMap<string, PortOnPad>;
  /** The board drives these pads. */
  readonly inputPads: ReadonlySet<string>;
  private readonly moved = new Set<string>();

  constructor(former: readonly PortOnPad[] = []) {
    this.byPort = new Map(former.map((each) => [each.port, each]));
    this.inputPads = new Set(former.filter(({ isOutput }) => !isOutput).map(({ pad }) => pad));
  }

  has(pad: string): boolean {
    return [...this.byPort.values()].some((each) => each.pad === pad);
  }

  /** The pad that a port had, if it can have it again. */
  keptPad(port: string, isOutput: boolean, isUsable: (pad: string) => boolean): string | undefined {
    const former = this.byPort.get(port);
    if (former === undefined) return undefined;
    if (former.isOutput === isOutput && isUsable(former.pad)) return former.pad;
    this.moved.add(port);
    return undefined;
  }

  notes(): string[] {
    if (this.moved.size === 0) return [];
    const ports = listed([...this.moved].map(quote));
    return [
      `the recorded pad of ${ports} is faulty, taken or faces the other way. Wire the board to design.pcf.`,
    ];
  }
}
