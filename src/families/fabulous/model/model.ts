// What FABulous's files and a chip description say, before any of it becomes a graph. A wire is named
// as in `X1Y1.N1BEG0`. A bit's address is `tile * bitsPerTile + n`, for bit n of `tiles[tile]`.

export interface ModelTile {
  readonly name: string;
  readonly x: number;
  readonly y: number;
}

export interface Pip {
  /** As FASM writes it, with its tile. */
  readonly feature: string;
  readonly from: string;
  readonly to: string;
  readonly delayPs: number;
  /** The addresses of its bits, in the spec's order, and the value of each. A plain wire has none. */
  readonly addresses: readonly number[];
  readonly values: readonly number[];
}

export interface Bel {
  readonly tile: string;
  readonly letter: string;
  readonly type: string;
  /** Port to wire. */
  readonly inputs: ReadonlyMap<string, string>;
  readonly outputs: ReadonlyMap<string, string>;
  /** Feature to address. Bit 0 of a vector is `INIT[0]`, and `IOmux` is spelled `I0mux`. */
  readonly features: ReadonlyMap<string, number>;
  /** The features that this fabric's own files spell otherwise, and how they spell them. */
  readonly spellings?: ReadonlyMap<string, string> | undefined;
  readonly hasGlobalClock: boolean;
}

export interface ModelPad {
  /** Its BEL, as in `X1Y3.A`. */
  readonly bel: string;
  /** What the board calls it, as in `ui[0]`. */
  readonly pin: string;
  /** An `output` drives its pin whatever its enable says. */
  readonly direction: 'input' | 'output' | 'both';
  /** An input that the rig must always hold at this level. */
  readonly held?: 0 | 1 | undefined;
  /** What the fabric receives from an `output`, if that is not its pin. */
  readonly readsBack?: 0 | 1 | undefined;
}

export interface Framing {
  readonly framesPerColumn: number;
  readonly bitsPerFrame: number;
  /** Whether frames have words for the top and the bottom row. */
  readonly hasBorderRows: boolean;
  /** Hexadecimal, up to and including the sync word. */
  readonly header: string;
  readonly desyncBit: number;
}

export interface Model {
  readonly name: string;
  /** 16 hexadecimal digits, of all that gives a bit or a pad its meaning. Not of names or delays. */
  readonly fingerprint: string;
  readonly columns: number;
  readonly rows: number;
  /** Every place of the grid, row by row from the top left. */
  readonly tiles: readonly ModelTile[];
  readonly bitsPerTile: number;
  readonly pips: readonly Pip[];
  readonly bels: readonly Bel[];
  /** In the order that the rig is told. */
  readonly pads: readonly ModelPad[];
  readonly framing: Framing;
  /** The chip description's name, and how the chip takes a bitstream. */
  readonly chip: string;
  readonly port: 'tiny-tapeout' | 'spi' | 'uart' | 'bit-bang';
  /** Which wins in a logic cell's flip-flop. */
  readonly cellPriority: 'reset' | 'enable';
  /** The level of a pad's enable pin at which it drives. */
  readonly padDrivesAt: 0 | 1;
  /** Wires that nothing drives and whose level is known: constants by name, and the chip's ties. */
  readonly tied: ReadonlyMap<string, 0 | 1>;
  /** Input wires of BELs that a test must hold at a level. */
  readonly quiet: ReadonlyMap<string, 0 | 1>;
}
