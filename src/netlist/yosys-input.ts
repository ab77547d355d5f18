import type { Location } from '../base/errors.js';
import type { Board } from './board-ports.js';
import type { Capacity } from './capacity.js';
import type { Preprocessing } from './verilog-source.js';
import type { Locate } from './yosys-json.js';

/** What reading needs to know of the fabric that a design is for. */
export interface Target {
  readonly capacity: Capacity;
  readonly board?: Board | undefined;
}

export interface ReadOptions extends Preprocessing {
  readonly target?: Target | undefined;
}

/** A design as Yosys gets it. The commands and the top hold no text that a user chose freely. */
export interface YosysInput {
  readonly commands: () => readonly string[];
  /** Is given Yosys's error in reading, and says whether it has changed the commands for another try. */
  readonly reconsider?: ((report: string) => boolean) | undefined;
  readonly files: Record<string, string>;
  readonly top: string | undefined;
  readonly target?: Target | undefined;
  /** The loop to blame if reading never ends. */
  readonly loop?: Location | undefined;
  /** The place that a text from Yosys names, or else the design's first file. */
  readonly locate: Locate;
  /** Where a module first names a net. The module may be unknown. */
  readonly findNet: (net: string, module: string) => Location;
  /** Puts the user's file names into a message from Yosys. */
  readonly reword: (message: string) => string;
}
