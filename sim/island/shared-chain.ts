// Other people's TAPs, and a JTAG chain of several.
import type { JtagPins } from '../../firmware-protocol/device.js';
import type { JtagChain } from '../../src/link/jtag-chain.js';
import { NEXT_STATE, type TapState } from './tap-states.js';

export interface Tap extends JtagPins {
  readonly tdo: number;
}

/** Both are written as data sheets do, with the bit nearest to TDO last. */
export interface ForeignFacts {
  /** What the instruction register captures, which gives its length too. */
  capture: string;
  /** Without one, a reset selects BYPASS. */
  readonly idcode?: number | undefined;
}

/** Takes every instruction for BYPASS, and notes those that are not. */
export class ForeignTap implements Tap {
  readonly strayInstructions: string[] = [];
  private state: TapState = 'reset';
  private isReset = true;
  private cells = '0';

  constructor(readonly facts: ForeignFacts) {}

  get tdo(): number {
    return this.state === 'shiftDr' || this.state === 'shiftIr' ? Number(this.cells.at(-1)) : 1;
  }

  clock(tms: number, tdi: number): number {
    const { state, tdo } = this;
    const { capture, idcode } = this.facts;
    if (state === 'shiftDr' || state === 'shiftIr') this.cells = `${tdi}${this.cells.slice(0, -1)}`;
    else if (state === 'captureIr') this.cells = capture;
    else if (state === 'captureDr')
      this.cells =
        this.isReset && idcode !== undefined ? idcode.toString(2).padStart(32, '0') : '0';

    this.state = NEXT_STATE[state][tms];
    if (this.state === 'reset') this.isReset = true;
    if (this.state !== 'updateIr') return tdo;
    this.isReset = false;
    if (this.cells.includes('0')) this.strayInstructions.push(this.cells);
    return tdo;
  }
}

/** The TAPs are given from TDI to TDO. */
export function chainOf(taps: readonly Tap[]): Tap {
  return {
    get tdo(): number {
      return taps[taps.length - 1].tdo;
    },
    clock(tms, tdi): number {
      let level = tdi;
      for (const tap of taps) level = tap.clock(tms, level);
      return level;
    },
  };
}

/** Puts plain TAPs around one. Their IDCODEs claim no maker. */
export function amongOthers(tap: Tap, { tdiSide, tdoSide }: JtagChain): Tap {
  const other = (length: number): Tap =>
    new ForeignTap({ capture: '1'.padStart(length, '0'), idcode: (length << 12) | 1 });
  return chainOf([...tdiSide.map(other), tap, ...tdoSide.map(other)]);
}
