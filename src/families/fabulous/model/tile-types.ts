// Sorts checked model files into a description's tile types. Where the model contradicts itself,
// as with two drivers on a wire, the smallest part that resolves it is left out, with a warning.

import { badInput } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import type { Sources } from './cross-check.js';
import type { Description, StoredBel, StoredSink, TileType } from './description.js';
import type { Flaws } from './flaws.js';
import { COPY_AGAIN } from './model-text.js';
import { compareNames, placeOf, tileName } from './names.js';
import type { BelBlock } from './read-bels.js';
import type { PipLine } from './read-pips.js';
import type { Setting } from './read-spec.js';
import { wiresOnLoops } from './wire-loops.js';

/** The pips that are kept for one wire. All start in one tile. */
interface Sink {
  readonly wire: string;
  readonly bits: readonly number[];
  readonly byCode: ReadonlyMap<number, PipLine>;
  readonly first: PipLine;
}

export function tileTypesOf(
  sources: Sources,
  flaws: Flaws,
): Pick<Description, 'delayPs' | 'grid' | 'tileTypes'> {
  const delayPs = sources.pips[0].delayPs;
  const tiles = new Tiles(sources, flaws);
  for (const bel of sources.bels) tiles.addBel(bel);
  for (const sink of tiles.sinks()) tiles.at(sink.first.fromTile).sinks.push(stored(sink, delayPs));

  const tileTypes: TileType[] = [];
  const indexes = new Map<string, number>();
  const typeIndex = (tile: string): number => {
    const type = tiles.at(tile);
    const key = JSON.stringify(type);
    const index = indexes.get(key) ?? tileTypes.length;
    if (index === tileTypes.length) tileTypes.push(type);
    indexes.set(key, index);
    return index;
  };
  const grid = Array.from({ length: sources.grid.rows }, (_, y) =>
    Array.from({ length: sources.grid.columns }, (_, x) => typeIndex(tileName(x, y))),
  );
  return { delayPs, grid, tileTypes };
}

const featureOf = (pip: PipLine): string => `${pip.fromTile}.${pip.name}`;

class Tiles {
  private readonly types = new Map<string, TileType>();
  /** The bits of each tile that have a use. */
  private readonly usedBits = new Map<string, Set<number>>();
  private readonly belOutputs = new Set<string>();

  constructor(
    private readonly sources: Sources,
    private readonly flaws: Flaws,
  ) {}

  at(tile: string): TileType {
    const type = this.types.get(tile) ?? { sinks: [], bels: [] };
    this.types.set(tile, type);
    return type;
  }

  addBel(bel: BelBlock): void {
    const { tile, letter, type, hasGlobalClock } = bel;
    for (const wire of bel.outputs.values()) {
      const at = { file: this.sources.files.bels, line: bel.line };
      if (this.belOutputs.has(wire)) throw badInput(`two ports drive ${wire}. ${COPY_AGAIN}`, at);
      this.belOutputs.add(wire);
    }
    const relative = (ports: ReadonlyMap<string, string>): StoredBel['inputs'] =>
      [...ports].map(([port, wire]) => [
        port,
        wire.startsWith(`${tile}.`) ? wire.slice(tile.length + 1) : wire,
      ]);
    this.at(tile).bels.push({
      letter,
      type,
      inputs: relative(bel.inputs),
      outputs: relative(bel.outputs),
      features: this.featuresOf(bel),
      hasGlobalClock,
    });
  }

  /** In the order of their names, so that the order of the lines in `pips.txt` does not matter. */
  sinks(): Sink[] {
    const sinks: Sink[] = [];
    const groups = this.pipsBySink().sort(([left], [right]) => compareNames(left, right));
    for (const [wire, pips] of groups) {
      const sink = this.sinkOf(wire, pips);
      if (sink !== undefined) sinks.push(sink);
    }
    const plain = sinks.filter((sink) => sink.bits.length === 0);
    const sourceOf = new Map(
      plain.map(({ wire, first }) => [wire, `${first.fromTile}.${first.from}`]),
    );
    const cut = new Set(wiresOnLoops(sourceOf));
    for (const wire of cut) this.flaws.add('loop', wire);
    return sinks.filter((sink) => !cut.has(sink.wire));
  }

  private settingOf(tile: string, feature: string): Setting {
    return this.sources.spec.tiles.get(tile)?.get(feature) ?? { bits: [], values: [] };
  }

  private featuresOf({ tile, letter, features }: BelBlock): StoredBel['features'] {
    const kept: StoredBel['features'] = [];
    for (const feature of features.keys()) {
      const name = `${tile}.${letter}.${feature}`;
      const { bits, values } = this.settingOf(tile, `${letter}.${feature}`);
      if (bits.length !== 1 || values[0] !== 1) this.flaws.add('oddFeature', name);
      else if (this.claim(tile, bits)) kept.push([feature, bits[0]]);
      else {
        const cause = `${name} has bit ${bits[0]}, which another feature has too`;
        throw badInput(`${cause}. ${COPY_AGAIN}`, { file: this.sources.files.spec });
      }
    }
    return kept;
  }

  /** Takes some bits of a tile, unless one is taken already. */
  private claim(tile: string, bits: readonly number[]): boolean {
    const used = this.usedBits.get(tile) ?? new Set();
    this.usedBits.set(tile, used);
    if (bits.some((bit) => used.has(bit))) return false;
    for (const bit of bits) used.add(bit);
    return true;
  }

  private pipsBySink(): [string, PipLine[]][] {
    const { pips, grid } = this.sources;
    const byTile = new Map<string, Map<string, PipLine[]>>();
    for (const pip of pips) {
      if (!grid.has(pip.fromTile) || !grid.has(pip.toTile)) {
        this.flaws.add('offGrid', featureOf(pip));
        continue;
      }
      const byWire = byTile.get(pip.toTile) ?? new Map<string, PipLine[]>();
      const group = byWire.get(pip.to) ?? [];
      group.push(pip);
      byWire.set(pip.to, group);
      byTile.set(pip.toTile, byWire);
    }
    return [...byTile].flatMap(([tile, byWire]) =>
      [...byWire].map(([wire, group]): [string, PipLine[]] => [`${tile}.${wire}`, group]),
    );
  }

  private sinkOf(wire: string, pips: readonly PipLine[]): Sink | undefined {
    const all = pips.map((pip) => ({ pip, setting: this.settingOf(pip.fromTile, pip.name) }));
    // A BEL outranks a MUX, and a MUX outranks a plain wire.
    const { pip: first } = all.find(({ setting }) => setting.bits.length > 0) ?? all[0];
    const isBelOutput = this.belOutputs.has(wire);
    const inputs: typeof all = [];
    const bits: number[] = [];
    for (const { pip, setting } of all) {
      const isKept = pip === first || (setting.bits.length > 0 && pip.fromTile === first.fromTile);
      if (isBelOutput || !isKept) {
        this.flaws.add('secondDriver', featureOf(pip));
        continue;
      }
      inputs.push({ pip, setting });
      for (const bit of setting.bits)
        if (bits.length <= LIMITS.fabulousSelectBits && !bits.includes(bit)) bits.push(bit);
    }
    if (inputs.length === 0) return undefined;

    const isTooWide = bits.length > LIMITS.fabulousSelectBits;
    if (isTooWide || !this.claim(first.fromTile, bits)) {
      this.flaws.add(isTooWide ? 'tooWide' : 'sharedBit', wire);
      return undefined;
    }

    const byCode = new Map<number, PipLine>();
    for (const { pip, setting } of inputs) {
      if (setting.bits.length < bits.length) this.flaws.add('unevenBits', featureOf(pip));
      const code = codeOf(setting, bits);
      if (byCode.has(code)) this.flaws.add('sameCode', featureOf(pip));
      else byCode.set(code, pip);
    }
    return { wire, bits, byCode, first };
  }
}

function codeOf({ bits, values }: Setting, selectBits: readonly number[]): number {
  let code = 0;
  for (let index = 0; index < bits.length; index++)
    code |= values[index] << selectBits.indexOf(bits[index]);
  return code;
}

function stored({ bits, byCode, first }: Sink, usualDelayPs: number): StoredSink {
  const pips = [...byCode.values()];
  const codes: (PipLine | undefined)[] = [];
  for (let code = 0, last = Math.max(...byCode.keys()); code <= last; code++)
    codes.push(byCode.get(code));
  const sink: StoredSink = { to: first.to, from: codes.map((pip) => pip?.from ?? null) };
  if (bits.length > 0) sink.bits = [...bits];
  if (first.fromTile !== first.toTile) {
    const start = placeOf(first.fromTile);
    const end = placeOf(first.toTile);
    if (start && end) sink.offset = [end.x - start.x, end.y - start.y];
  }
  if (pips.some((pip) => pip.delayPs !== usualDelayPs))
    sink.delaysPs = codes.map((pip) => pip?.delayPs ?? 0);
  if (pips.some((pip) => pip.name !== `${pip.from}.${pip.to}`))
    sink.names = codes.map((pip) => pip?.name ?? null);
  return sink;
}
