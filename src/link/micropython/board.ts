// What the host must know of a chip, and of the board that it is wired to.
import { badInput } from '../../base/errors.js';
import { listed } from '../../base/words.js';
import type { BoardLink } from './board-link.js';

export interface WiredPad {
  readonly bel: string;
  /** What the chip's description calls it, as in `ui[0]`. */
  readonly pin: string;
  readonly direction: 'input' | 'output' | 'both';
  readonly held?: 0 | 1 | undefined;
}

export interface WiredChip {
  readonly name: string;
  readonly pads: readonly WiredPad[];
  readonly hasDedicatedClock: boolean;
}

/** A pin of the microcontroller, as its firmware knows it. */
export type BoardPin = number | string;

export interface ConfigurationPort {
  /** Its file in board/. */
  readonly script: string;
  /** Each of its lines by the script's name for it, with the level at which it rests. */
  readonly lines: Readonly<Record<string, readonly [BoardPin, 0 | 1]>>;
  readonly settings?: object;
  /** The longest that the board may take to send a byte, and to start or end a load. */
  readonly byteMs: number;
  readonly framingMs?: number;
}

export interface Board {
  /** In the order of the chip's pads. */
  readonly padPins: readonly BoardPin[];
  readonly port: ConfigurationPort;
  /** Gives the board its `find_pin`. */
  installPins(link: BoardLink): Promise<void>;
  /** Brings the chip within reach of the pins, if it is not always. */
  selectChip?(link: BoardLink): Promise<void>;
  /** For a pin that the board turns out not to have. */
  missingPin(pin: string): Error;
}

/** Some ten times what an RP2040 should need to clock a byte out from Python. */
export const CLOCKED_BYTE_MS = 4;

const TINY_TAPEOUT_LINES = {
  clock: ['clk', 0],
  enable: ['rst_n', 1],
  sample: ['ui[0]', 0],
  data: ['ui[1]', 0],
} as const;

/** This port has no pins of its own: it listens on four of the pads. */
export function tinyTapeoutPort(chip: WiredChip, padPins: readonly BoardPin[]): ConfigurationPort {
  const lines: Record<string, [BoardPin, 0 | 1]> = {};
  for (const [line, [name, level]] of Object.entries(TINY_TAPEOUT_LINES)) {
    const pad = chip.pads.findIndex(
      ({ pin, direction, held = 0 }) => pin === name && direction === 'input' && held === level,
    );
    if (pad < 0 || chip.hasDedicatedClock) {
      const names = Object.values(TINY_TAPEOUT_LINES).map(([each]) => each);
      throw badInput(
        `${chip.name} is not a Tiny Tapeout chip, with the inputs ${listed(names)} and no other clock. Import it with --chip tiny-tapeout, or use micropython:PORT and name another port in its wiring file.`,
      );
    }
    lines[line] = [padPins[pad], level];
  }
  return { script: 'port_tiny_tapeout', lines, byteMs: CLOCKED_BYTE_MS };
}
