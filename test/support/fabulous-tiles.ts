// The tiles of a small fabric of our own, with the BELs and the wire names of a Tiny Tapeout one.
// Logic tiles lie in a ring of border tiles: `ui` on the west, `uo` on the east, `uio` on the north,
// `clk` and `rst_n` on the south, and the global buffers in the south-west corner.

export interface SmallPip {
  readonly tile: string;
  readonly from: string;
  readonly toTile: string;
  readonly to: string;
  /** Bit number to level. */
  readonly bits: Map<number, number>;
}

export interface SmallBel {
  readonly letter: string;
  readonly type: string;
  readonly prefix: string;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  /** Feature to bit number. */
  readonly features: Map<string, number>;
}

const SIDES = ['N', 'E', 'S', 'W'] as const;
type Side = (typeof SIDES)[number];
const STEPS = { N: [0, -1], E: [1, 0], S: [0, 1], W: [-1, 0] };
const TRACKS = [0, 1, 2, 3];
const CELLS = ['A', 'B', 'C', 'D'];
const GLOBALS = ['GBUF_END0', 'GBUF_END1'];
const INIT = Array.from({ length: 16 }, (_, bit) => (bit === 0 ? 'INIT' : `INIT[${bit}]`));

/** The side that lies some quarter turns clockwise. */
const turned = (side: Side, turns: number): Side => SIDES[(SIDES.indexOf(side) + turns) % 4];
const single = (side: Side, track: number): string => `${side}1END${track % TRACKS.length}`;
const cellOutput = (cell: number): string => `L${CELLS[cell % CELLS.length]}_O`;
const jump = (index: number): string => `J_END${index % 4}`;

export class SmallTile {
  readonly name: string;
  readonly pips: SmallPip[] = [];
  readonly bels: SmallBel[] = [];
  private bitCount = 0;

  constructor(
    readonly x: number,
    readonly y: number,
  ) {
    this.name = `X${x}Y${y}`;
  }

  /** A plain wire, to the next tile on a side or within this one. */
  wire(from: string, to: string, side?: Side): void {
    const [east, south] = side === undefined ? [0, 0] : STEPS[side];
    const toTile = `X${this.x + east}Y${this.y + south}`;
    this.pips.push({ tile: this.name, from, toTile, to, bits: new Map() });
  }

  mux(to: string, sources: readonly string[]): void {
    const width = Math.ceil(Math.log2(sources.length));
    const selects = Array.from({ length: width }, () => this.nextBit());
    for (const [code, from] of sources.entries()) {
      const bits = new Map(selects.map((bit, index) => [bit, (code >> index) & 1]));
      this.pips.push({ tile: this.name, from, toTile: this.name, to, bits });
    }
  }

  bel(bel: Omit<SmallBel, 'letter' | 'features'>, features: readonly string[]): void {
    const letter = String.fromCharCode(65 + this.bels.length);
    const bits = new Map(features.map((feature) => [feature, this.nextBit()]));
    this.bels.push({ ...bel, letter, features: bits });
  }

  /** As in FABulous, each frame fills from its top bit down, so some MUXes straddle two. */
  private nextBit(): number {
    return this.bitCount++ ^ 31;
  }
}

export interface SmallFabric {
  /** Row by row from the top left, with the border. */
  readonly tiles: SmallTile[][];
  /** The board's pin to its BEL, as in `X0Y1.A`. */
  readonly pins: Map<string, string>;
}

export function smallFabric(columns: number, rows: number): SmallFabric {
  const tiles = Array.from({ length: rows + 2 }, (_, y) =>
    Array.from({ length: columns + 2 }, (_, x) => new SmallTile(x, y)),
  );
  const innerRows = tiles.slice(1, -1);
  const west = innerRows.map((row) => row[0]);
  const east = innerRows.map((row) => row[columns + 1]);
  const north = tiles[0].slice(1, -1);
  const south = tiles[rows + 1].slice(1, -1);

  const pins = new Map([
    ['clk', addPad(south[0])],
    ['rst_n', addPad(south[0])],
  ]);
  const addBus = (bus: string, width: number, edge: readonly SmallTile[]): void => {
    for (let bit = 0; bit < width; bit++)
      pins.set(`${bus}[${bit}]`, addPad(edge[bit % edge.length]));
  };
  addBus('ui', 5, west);
  addBus('uo', 4, east);
  addBus('uio', 3, north);

  for (const row of innerRows) for (const tile of row.slice(1, -1)) addLogic(tile);
  for (const tile of west) addBorder(tile, 'E');
  for (const tile of east) addBorder(tile, 'W');
  for (const tile of north) addBorder(tile, 'S');
  for (const tile of south) addBorder(tile, 'N');
  addGlobalFeed(south[0], 'W', 'S');
  addGlobalFeed(west[rows - 1], 'S', 'W');
  addGlobalBuffers(tiles[rows + 1][0]);
  for (const tile of tiles.flat()) {
    if (tile.x === 0 && tile.y > 0) passGlobals(tile, 'N');
    if (tile.x <= columns) passGlobals(tile, 'E');
  }
  return { tiles, pins };
}

function addPad(tile: SmallTile): string {
  const letter = String.fromCharCode(65 + tile.bels.length);
  const ports = { inputs: ['CLK', 'IN', 'EN'], outputs: ['OUT'] };
  tile.bel({ type: 'IOBUF', prefix: `${letter}_`, ...ports }, ['EN_REG', 'IN_REG', 'OUT_REG']);
  return `${tile.name}.${letter}`;
}

const padOutputs = (tile: SmallTile): string[] => tile.bels.map(({ prefix }) => `${prefix}OUT`);

/** Four wires of length 1, and one of length 2 that can be tapped in the middle. */
function addWiresTo(tile: SmallTile, side: Side): void {
  for (const track of TRACKS) tile.wire(`${side}1BEG${track}`, single(side, track), side);
  tile.wire(`${side}2BEG0`, `${side}2MID0`, side);
  tile.wire(`${side}2BEGb0`, `${side}2END0`, side);
}

function addLogic(tile: SmallTile): void {
  for (const cell of CELLS.keys()) addCell(tile, cell);
  tile.wire('LD_Co', 'CO0');
  tile.wire('CO0', 'CI0', 'N');

  for (const [index, side] of SIDES.entries()) {
    const left = turned(side, 3);
    const right = turned(side, 1);
    for (const track of TRACKS) {
      const cells = [cellOutput(track), cellOutput(track + 1), cellOutput(track + 2)];
      const turns = [single(left, track + 1), single(right, track + 2)];
      const others = [single(side, track), jump(track + index)];
      if (track % 2 === 0) others.push(`${side}2END0`);
      tile.mux(`${side}1BEG${track}`, [...cells, ...turns, ...others]);
    }
    const ends = [single(side, index), `${left}2MID0`, `${right}2END0`];
    tile.mux(`${side}2BEG0`, [cellOutput(index), cellOutput(index + 3), ...ends]);
    tile.wire(`${side}2MID0`, `${side}2BEGb0`);
    addWiresTo(tile, side);

    const singles = SIDES.map((from, offset) => single(from, index + offset));
    const doubles = [`${side}2MID0`, `${right}2END0`];
    tile.mux(`J_BEG${index}`, [...singles, ...doubles, cellOutput(index), cellOutput(index + 2)]);
    tile.wire(`J_BEG${index}`, jump(index));
  }

  tile.mux('GCLK_BEG0', GLOBALS);
  tile.wire('GCLK_BEG0', 'GCLK_END0');
  for (const [index, shared] of ['J_EN', 'J_SR'].entries()) {
    const singles = SIDES.map((side) => single(side, index));
    tile.mux(`${shared}_BEG0`, [...singles, jump(index), jump(index + 2), GLOBALS[1]]);
    tile.wire(`${shared}_BEG0`, `${shared}_END0`);
  }
}

function addCell(tile: SmallTile, cell: number): void {
  const prefix = `L${CELLS[cell]}_`;
  const inputs = ['I0', 'I1', 'I2', 'I3', 'Ci', 'SR', 'EN', 'CLK'];
  const features = [...INIT, 'FF', 'I0mux', 'SET_NORESET'];
  tile.bel({ type: 'FABULOUS_LC', prefix, inputs, outputs: ['O', 'Co'] }, features);
  for (const pin of [0, 1, 2, 3]) {
    const singles = SIDES.map((side, index) => single(side, pin + cell * index));
    const local = [jump(pin + cell), jump(pin + cell + 1), cellOutput(cell + pin)];
    const double = pin % 2 === 0 ? [`${SIDES[(cell + pin) % 4]}2MID0`] : [];
    tile.mux(`${prefix}I${pin}`, [...singles, ...local, ...double]);
  }
  tile.mux(`${prefix}SR`, ['GND0', 'J_SR_END0']);
  tile.mux(`${prefix}EN`, ['VCC0', 'J_EN_END0']);
  tile.wire('GCLK_END0', `${prefix}CLK`);
  tile.wire(cell === 0 ? 'CI0' : `L${CELLS[cell - 1]}_Co`, `${prefix}Ci`);
}

/** Wires that arrive reach the pads, or turn back. */
function addBorder(tile: SmallTile, inwards: Side): void {
  const outwards = turned(inwards, 2);
  const singles = TRACKS.map((track) => single(outwards, track));
  const doubles = [`${outwards}2MID0`, `${outwards}2END0`];
  for (const [index, { prefix }] of tile.bels.entries()) {
    tile.mux(`${prefix}CLK`, GLOBALS);
    tile.mux(`${prefix}IN`, ['GND0', 'VCC0', ...singles, ...doubles]);
    const enables = [0, 1, 2].map((offset) => single(outwards, index + offset));
    tile.mux(`${prefix}EN`, ['GND0', 'VCC0', ...enables]);
  }
  for (const track of TRACKS) {
    const turns = [single(outwards, track), single(outwards, track + 1)];
    tile.mux(`${inwards}1BEG${track}`, [...turns, ...padOutputs(tile)]);
  }
  tile.mux(`${inwards}2BEG0`, [doubles[1], singles[3], ...padOutputs(tile)]);
  tile.wire(doubles[0], `${inwards}2BEGb0`);
  addWiresTo(tile, inwards);
}

function addGlobalFeed(tile: SmallTile, towards: Side, arriving: Side): void {
  for (const index of [0, 1]) {
    const wires = [single(arriving, index), single(arriving, index + 2)];
    tile.mux(`${towards}_GBUF_FEED_BEG${index}`, [...padOutputs(tile), ...wires]);
    tile.wire(`${towards}_GBUF_FEED_BEG${index}`, `${towards}_GBUF_FEED_END${index}`, towards);
  }
}

function addGlobalBuffers(tile: SmallTile): void {
  const feeds = ['W', 'S'].flatMap((side) => [`${side}_GBUF_FEED_END0`, `${side}_GBUF_FEED_END1`]);
  for (const [index, prefix] of ['GBUF_A_', 'GBUF_B_'].entries()) {
    tile.bel({ type: 'GBUF', prefix, inputs: ['IN'], outputs: ['OUT'] }, ['INVERT']);
    tile.mux(`${prefix}IN`, ['GND0', ...feeds, 'SYS_RESET_RESET']);
    tile.wire(`${prefix}OUT`, GLOBALS[index]);
  }
  tile.bel({ type: 'SYS_RESET', prefix: 'SYS_RESET_', inputs: [], outputs: ['RESET'] }, []);
}

function passGlobals(tile: SmallTile, side: Side): void {
  for (const [index, wire] of GLOBALS.entries()) {
    tile.wire(wire, `${side}_GBUF_BEG${index}`);
    tile.wire(`${side}_GBUF_BEG${index}`, wire, side);
  }
}
