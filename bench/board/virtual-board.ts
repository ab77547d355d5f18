// Real MicroPython, with a chip on its pins.
// The interpreter keeps its state in globals, so a process has one board at a time.
import { readFileSync } from 'node:fs';
// @ts-expect-error The package has no types.
import { loadMicroPython } from '@micropython/micropython-webassembly-pyscript/micropython.mjs';
import type { ByteLine } from '../../src/link/bridge/byte-line.js';
import type { WiredChip } from './wired-chip.js';

interface Interpreter {
  readonly FS: { mkdir(path: string): void; writeFile(path: string, text: string): void };
  registerJsModule(name: string, module: object): void;
  runPython(code: string): void;
  replInit(): void;
  replProcessChar(byte: number): number;
}

export const PROJECT = 'tt_um_fabulous_small';
/** Each project with its danger level. */
export type Shuttle = [string, number][];
export const SHUTTLE: Shuttle = [
  ['tt_um_factory_test', 0],
  [`${PROJECT}_3v3`, 3],
  [PROJECT, 0],
];

const MODES = 'class RPMode:\n    SAFE, ASIC_RP_CONTROL, ASIC_MANUAL_INPUTS = 0, 1, 2\n';
const END_OF_STATEMENT = 4;
const BETWEEN_REQUESTS_MS = 50;

const standIn = (name: string) => readFileSync(new URL(name, import.meta.url), 'utf8');

export class VirtualBoard {
  readonly traffic = { sent: 0, received: 0, roundTrips: 0 };
  /** The projects that were enabled. */
  readonly selected: string[] = [];
  private python!: Interpreter;
  private printed: number[] = [];

  /** With `shuttle` it is a demo board, and its chip has power only while `PROJECT` is selected. */
  private constructor(
    readonly chip: WiredChip,
    private readonly shuttle?: Shuttle,
  ) {}

  static async start(chip: WiredChip, shuttle?: Shuttle) {
    const board = new VirtualBoard(chip, shuttle);
    await board.reset();
    return board;
  }

  /** Starts the interpreter afresh. What it prints comes with the next answer. */
  async reset(kind: 'hard' | 'soft' = 'hard') {
    const { chip, shuttle } = this;
    if (kind === 'hard') {
      chip.resetPins();
      chip.isPowered = shuttle === undefined;
    }
    const print = (bytes: Uint8Array) => this.printed.push(...bytes);
    const python: Interpreter = await loadMicroPython({ stdout: print, linebuffer: false });
    python.registerJsModule('wires', {
      ...chip.wires,
      shuttle: JSON.stringify(shuttle ?? []),
      select: (name: string) => {
        this.selected.push(name);
        chip.isPowered = name === PROJECT;
      },
    });
    python.FS.writeFile('/machine.py', standIn('machine.py'));
    if (shuttle !== undefined) {
      python.FS.mkdir('/ttboard');
      python.FS.writeFile('/ttboard/mode.py', MODES);
      python.FS.writeFile('/ttboard/demoboard.py', standIn('demoboard.py'));
    }
    python.replInit();
    this.python = python;
  }

  /** Gives what the board prints in answer. */
  receive(bytes: Uint8Array) {
    for (const byte of bytes) {
      this.python.replProcessChar(byte);
      if (byte !== END_OF_STATEMENT) continue;
      this.traffic.roundTrips++;
      this.runPython("__import__('machine').flush_writes()");
      this.chip.passTime(BETWEEN_REQUESTS_MS);
    }
    const answer = Buffer.from(this.printed.splice(0));
    this.traffic.sent += bytes.length;
    this.traffic.received += answer.length;
    return answer;
  }

  runPython(code: string) {
    this.python.runPython(code);
  }

  expireTimers() {
    this.runPython("__import__('machine').expire_timers()");
  }

  /** A line to it within this process. */
  line(): ByteLine {
    let onBytes: (bytes: Buffer) => void = () => undefined;
    return {
      name: 'a virtual port',
      write: (text) => setImmediate(() => onBytes(this.receive(Buffer.from(text, 'latin1')))),
      listen: (listener) => (onBytes = listener),
      close: async () => undefined,
    };
  }
}
