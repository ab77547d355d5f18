// Lays a description's tile types out on its grid. The file may have been edited, so everything
// that the users of a `Model` rely on is checked here: each wire has one driver, each bit has one
// owner, and plain wires form no loop.

import { badInput, hasCode, type ReweaveError } from '../../../base/errors.js';
import { checkData } from '../../../base/json.js';
import { LIMITS } from '../../../base/limits.js';
import {
  type Description,
  descriptionSchema,
  type StoredBel,
  type StoredSink,
  type TileType,
} from './description.js';
import { fingerprintOf } from './fingerprint.js';
import { framedRows, framingFlaw } from './framing.js';
import { tooManyFeatures } from './model-text.js';
import type { Bel, Model, ModelTile, Pip } from './model.js';
import { modernSpelling, tileName } from './names.js';
import { wiresOnLoops } from './wire-loops.js';

const CONSTANTS: readonly [string, 0 | 1][] = [
  ['GND', 0],
  ['GND0', 0],
  ['VCC', 1],
  ['VCC0', 1],
  ['VDD', 1],
  ['VDD0', 1],
];

export function modelOf(description: Description, file = 'the fabric description'): Model {
  checkShape(description, file);
  const { grid, tileTypes, framing } = description;
  const bitsPerTile = framing.framesPerColumn * framing.bitsPerFrame;
  checkGrid(description, file);
  for (const type of tileTypes) checkType(type, bitsPerTile, file);

  const layout = new Layout(description, bitsPerTile, file);
  grid.forEach((row, y) => {
    row.forEach((type, x) => {
      layout.addTile(x, y, tileTypes[type]);
    });
  });
  layout.checkLoops();
  checkPads(description, layout.bels, file);

  const tied = tiedWires(description, layout);
  return {
    name: description.name,
    fingerprint: fingerprintOf(description, tied),
    columns: grid[0].length,
    rows: grid.length,
    tiles: layout.tiles,
    bitsPerTile,
    pips: layout.pips,
    bels: layout.bels,
    pads: description.pads,
    framing,
    chip: description.chip,
    port: description.port,
    cellPriority: description.cellPriority,
    padDrivesAt: description.padDrivesAt,
    tied,
    quiet: quietWires(description, layout.bels),
  };
}

function damaged(cause: string, file: string): ReweaveError {
  return badInput(`it is damaged: ${cause}. Import the fabric again.`, { file });
}

function checkShape(description: Description, file: string): void {
  try {
    checkData(description, descriptionSchema);
  } catch (error) {
    throw hasCode(error, 'bad-input') ? badInput(error.message, { file }) : error;
  }
}

function checkGrid({ grid, tileTypes, framing }: Description, file: string): void {
  const flaw = framingFlaw(framing);
  if (flaw !== undefined) throw damaged(flaw, file);
  const loadedRows = framedRows(framing, grid.length);
  if (loadedRows.length === 0) throw damaged('its frames have no rows', file);
  const sizes = tileTypes.map(sizeOf);
  let total = 0;
  for (const [y, row] of grid.entries()) {
    if (row.length !== grid[0].length) throw damaged('its rows differ in length', file);
    for (const [x, type] of row.entries()) {
      if (type >= tileTypes.length) throw damaged(`${tileName(x, y)} has no type`, file);
      total += sizes[type];
      if (total > LIMITS.fabulousFeatures) throw tooManyFeatures(file);
      if (!loadedRows.includes(y) && bitsOf(tileTypes[type]).length > 0)
        throw damaged(`${tileName(x, y)} has bits, in a row that frames leave out`, file);
    }
  }
}

function sizeOf({ sinks, bels }: TileType): number {
  let size = bels.length;
  for (const sink of sinks) size += sink.from.length;
  for (const bel of bels) size += bel.inputs.length + bel.outputs.length + bel.features.length;
  return size;
}

function bitsOf({ sinks, bels }: TileType): number[] {
  const selectBits = sinks.flatMap((sink) => sink.bits ?? []);
  const featureBits = bels.flatMap((bel) => bel.features.map(([, bit]) => bit));
  return selectBits.concat(featureBits);
}

function firstRepeat<Item>(items: Iterable<Item>): Item | undefined {
  const seen = new Set<Item>();
  for (const item of items) {
    if (seen.has(item)) return item;
    seen.add(item);
  }
  return undefined;
}

function checkType(type: TileType, bitsPerTile: number, file: string): void {
  const bits = bitsOf(type);
  const outside = bits.find((bit) => bit >= bitsPerTile);
  if (outside !== undefined) throw damaged(`bit ${outside} lies past a tile's frames`, file);
  const shared = firstRepeat(bits);
  if (shared !== undefined) throw damaged(`bit ${shared} of a tile has two uses`, file);

  const names = type.bels.map((bel) => bel.letter);
  for (const sink of type.sinks) {
    const codes = sink.from.length;
    const lists = [sink.delaysPs, sink.names];
    const isEven = lists.every((list) => list === undefined || list.length === codes);
    if (codes > 2 ** (sink.bits?.length ?? 0) || !isEven || sink.from.every((from) => !from))
      throw damaged(`the sources of ${sink.to} do not match its codes`, file);
    sink.from.forEach((from, code) => {
      if (from !== null) names.push(pipName(sink, from, code));
    });
  }
  for (const bel of type.bels) {
    for (const name of featureNames(bel)) names.push(`${bel.letter}.${name}`);
    for (const [port] of bel.inputs) names.push(`${bel.letter} input ${port}`);
    for (const [port] of bel.outputs) names.push(`${bel.letter} output ${port}`);
  }
  const twice = firstRepeat(names);
  if (twice !== undefined) throw damaged(`a tile has ${twice} twice`, file);
}

function pipName(sink: StoredSink, from: string, code: number): string {
  return sink.names?.[code] ?? `${from}.${sink.to}`;
}

/** A BEL's features in their one spelling. The spec gives bit 0 of a vector no index. */
function featureNames(bel: StoredBel): string[] {
  const spelled = new Set(bel.features.map(([name]) => name));
  return bel.features.map(([name]) =>
    spelled.has(`${name}[1]`) ? `${name}[0]` : modernSpelling(name),
  );
}

/** The levels of the select bits, by their number and the code. Pips share these lists. */
const CODE_VALUES = Array.from({ length: LIMITS.fabulousSelectBits + 1 }, (_, width) =>
  Array.from({ length: 2 ** width }, (_, code) =>
    Array.from({ length: width }, (_, bit) => (code >> bit) & 1),
  ),
);

class Layout {
  readonly tiles: ModelTile[] = [];
  readonly pips: Pip[] = [];
  readonly bels: Bel[] = [];
  readonly driven = new Set<string>();
  private readonly plainSources = new Map<string, string>();

  constructor(
    private readonly description: Description,
    private readonly bitsPerTile: number,
    private readonly file: string,
  ) {}

  addTile(x: number, y: number, type: TileType): void {
    const firstAddress = this.tiles.length * this.bitsPerTile;
    const tile = { name: tileName(x, y), x, y };
    this.tiles.push(tile);
    for (const sink of type.sinks) this.addSink(tile, firstAddress, sink);
    for (const bel of type.bels) this.addBel(tile.name, firstAddress, bel);
  }

  checkLoops(): void {
    const wire = wiresOnLoops(this.plainSources).at(0);
    if (wire !== undefined) throw damaged(`plain wires form a loop through ${wire}`, this.file);
  }

  private addSink(tile: ModelTile, firstAddress: number, sink: StoredSink): void {
    const { grid } = this.description;
    const x = tile.x + (sink.offset?.[0] ?? 0);
    const y = tile.y + (sink.offset?.[1] ?? 0);
    if (x < 0 || y < 0 || x >= grid[0].length || y >= grid.length)
      throw damaged(`a pip of ${tile.name} leads off the grid`, this.file);
    const to = `${tileName(x, y)}.${sink.to}`;
    this.drive(to);
    const addresses = (sink.bits ?? []).map((bit) => firstAddress + bit);
    for (let code = 0; code < sink.from.length; code++) {
      const source = sink.from[code];
      if (source === null) continue;
      const from = `${tile.name}.${source}`;
      if (addresses.length === 0) this.plainSources.set(to, from);
      this.pips.push({
        feature: `${tile.name}.${pipName(sink, source, code)}`,
        from,
        to,
        delayPs: sink.delaysPs?.[code] ?? this.description.delayPs,
        addresses,
        values: CODE_VALUES[addresses.length][code],
      });
    }
  }

  private addBel(tile: string, firstAddress: number, bel: StoredBel): void {
    const placed = (ports: StoredBel['inputs']): Map<string, string> =>
      new Map(ports.map(([port, wire]) => [port, wire.includes('.') ? wire : `${tile}.${wire}`]));
    const outputs = placed(bel.outputs);
    for (const wire of outputs.values()) this.drive(wire);

    const features = new Map<string, number>();
    const spellings = new Map<string, string>();
    for (const [index, name] of featureNames(bel).entries()) {
      const [spelled, bit] = bel.features[index];
      features.set(name, firstAddress + bit);
      if (spelled !== name) spellings.set(name, spelled);
    }
    const { letter, type, hasGlobalClock } = bel;
    const inputs = placed(bel.inputs);
    this.bels.push({ tile, letter, type, inputs, outputs, features, spellings, hasGlobalClock });
  }

  private drive(wire: string): void {
    if (this.driven.has(wire)) throw damaged(`${wire} has two drivers`, this.file);
    this.driven.add(wire);
  }
}

function checkPads({ pads }: Description, bels: readonly Bel[], file: string): void {
  const names = new Set(bels.map((bel) => `${bel.tile}.${bel.letter}`));
  const stray = pads.find((pad) => !names.has(pad.bel));
  if (stray !== undefined) throw damaged(`the pad ${stray.bel} has no BEL`, file);
  const twice = firstRepeat(pads.map((pad) => pad.bel)) ?? firstRepeat(pads.map((pad) => pad.pin));
  if (twice !== undefined) throw damaged(`the pad ${twice} is listed twice`, file);
}

function tiedWires({ ties, grid, tileTypes }: Description, layout: Layout): Map<string, 0 | 1> {
  const levels = new Map(CONSTANTS);
  for (const { wire, level } of ties) levels.set(wire, level);
  const tied = new Map<string, 0 | 1>();
  const tie = (tile: string, name: string): void => {
    const level = levels.get(name);
    if (level === undefined) return;
    const wire = `${tile}.${name}`;
    if (!layout.driven.has(wire)) tied.set(wire, level);
  };
  const sources = tileTypes.map((type) => new Set(type.sinks.flatMap((sink) => sink.from)));
  for (const { name, x, y } of layout.tiles)
    for (const source of sources[grid[y][x]]) if (source !== null) tie(name, source);
  for (const bel of layout.bels) {
    for (const wire of bel.inputs.values()) {
      const [tile, name] = wire.split('.');
      tie(tile, name);
    }
  }
  return tied;
}

function quietWires({ quiet }: Description, bels: readonly Bel[]): Map<string, 0 | 1> {
  const levels = new Map(quiet.map(({ type, port, level }) => [`${type}.${port}`, level]));
  const wires = new Map<string, 0 | 1>();
  for (const bel of bels) {
    for (const [port, wire] of bel.inputs) {
      const level = levels.get(`${bel.type}.${port}`);
      if (level !== undefined) wires.set(wire, level);
    }
  }
  return wires;
}
