import type { IslandConfiguration } from '../fabric/configuration.js';
import type { Island } from '../fabric/island.js';

/** Up to 32 captures on one configuration. Bit n of every word here belongs to capture n. */
export interface Stimulus {
  /** The value of `Sel` in each capture. */
  readonly sels: readonly number[];
  readonly phases: number;
  /** A word for each scan position. With it, the whole chain is loaded and read for each capture. */
  readonly state?: Int32Array | undefined;
  /** A word for each pad. With it, the pads are set and read for each capture. */
  readonly pads?: Int32Array | undefined;
  /** Whether enabled pads drive their pins meanwhile. */
  readonly drivesPads?: boolean;
}

export interface Test {
  readonly name: string;
  /** What the tile chain takes: everything, one row, or nothing new. */
  readonly load: 'full' | 'shift' | 'none';
  readonly configuration: IslandConfiguration;
  readonly stimuli: readonly Stimulus[];
}

export function observerCount({ scanChain, pads }: Island): number {
  return scanChain.length + pads.length;
}

/** An analyser, a flip-flop or a pad's driver. */
export function observerNode({ scanChain, pads }: Island, observer: number): number {
  return observer < scanChain.length
    ? scanChain[observer]
    : pads[observer - scanChain.length].driver;
}

/** The captures of a stimulus in which an observer is read. */
export function capturesRead(
  fabric: Island,
  { sels, state, pads }: Stimulus,
  observer: number,
): number {
  const isRead =
    observer < fabric.analyserCount ||
    (observer < fabric.scanChain.length ? state : pads) !== undefined;
  return isRead ? (-1 >>> (32 - sels.length)) | 0 : 0;
}
