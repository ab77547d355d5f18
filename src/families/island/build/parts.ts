import type { Bitstream } from '../fabric/bitstream.js';
import type { Implementation } from '../pnr/implementation.js';
import type { Obstacles } from '../pnr/obstacles.js';
import type { Placement } from '../pnr/placement.js';

/** What a build folder says, whether or not its bits compute its design. */
export interface StoredBuild {
  readonly placement: Placement;
  readonly obstacles: Obstacles;
  readonly bitstream: Bitstream;
  /** The text of the file in which `verify` keeps its patterns, once it has run. */
  readonly storedPatterns?: string | undefined;
}

/** An implementation with its bitstream. */
export type BuildParts = StoredBuild & Implementation;
