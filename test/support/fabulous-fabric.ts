// Writes a small fabric in FABulous's formats. It shares no code with the readers that it tests.
// Benchmarks and scripts use it too, so it must not import vitest.

import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { placeAndRoute, SMALL_DESIGNS } from './fabulous-designs.js';
import { type SmallFabric, smallFabric, type SmallTile } from './fabulous-tiles.js';
import { pickled, type Plain } from './pickle.js';

const FRAMES = 20;

export interface SmallFabricOptions {
  /** Of logic tiles, without the border. */
  readonly columns?: number;
  readonly rows?: number;
  readonly spec?: 'csv' | 'pickle';
  /** More entries for the pickle's `ArchSpecs`. The designs' `.bit` files do not follow them. */
  readonly archSpecs?: Record<string, Plain>;
}

/**
 * Writes a project for the chip `tiny-tapeout`. Its `designs/` has `counter` and `adder`, each as
 * `.v`, `.pcf`, `.fasm` and `.bit`.
 */
export function writeSmallFabric(folder: string, options: SmallFabricOptions = {}): void {
  const { columns = 2, rows = 2, spec = 'csv', archSpecs = {} } = options;
  const fabric = smallFabric(columns, rows);
  const tiles = fabric.tiles.flat();
  const write = (name: string, content: string | Buffer): void => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  };

  write('.FABulous/pips.txt', textOf(tiles.flatMap(pipLines)));
  write('.FABulous/bel.v2.txt', textOf(tiles.flatMap(belLines)));
  if (spec === 'csv') write('bitStreamSpec.csv', textOf(tiles.flatMap(specLines), '\r\n'));
  else write('bitStreamSpec.bin', specPickle(tiles, archSpecs));
  write(
    'constraints.pcf',
    pinFile(
      [...fabric.pins.keys()].map((pin) => [pin, pin]),
      fabric,
    ),
  );

  for (const design of SMALL_DESIGNS) {
    const { fasm, ones } = placeAndRoute(design, fabric);
    const ports = Object.entries({ ...design.inputs, ...design.outputs });
    write(`designs/${design.name}.v`, design.verilog);
    write(`designs/${design.name}.pcf`, pinFile(ports, fabric));
    write(`designs/${design.name}.fasm`, fasm);
    write(`designs/${design.name}.bit`, bitstream(ones, fabric));
  }
}

function textOf(lines: readonly string[], lineEnd = '\n'): string {
  return lines.join(lineEnd) + lineEnd;
}

function pipLines({ name, pips }: SmallTile): string[] {
  const lines = pips.map(
    ({ from, toTile, to }) => `${name},${from},${toTile},${to},8,${from}.${to}`,
  );
  return [`#Pips on tile ${name}:`, ...lines];
}

function belLines({ name, bels }: SmallTile): string[] {
  const lines = bels.flatMap(({ letter, type, prefix, inputs, outputs, features }) => [
    `BelBegin,${name},${letter},${type},${prefix}`,
    ...inputs.map((port) => `I,${port},${name}.${prefix}${port}`),
    ...outputs.map((port) => `O,${port},${name}.${prefix}${port}`),
    ...[...features.keys()].map((feature) => `CFG,${feature}`),
    'BelEnd',
  ]);
  return [`#Tile_${name}`, ...lines];
}

/** Feature to bit number to level. */
function specOf({ pips, bels }: SmallTile): Map<string, Map<number, string>> {
  const spec = new Map<string, Map<number, string>>();
  for (const { letter, features } of bels)
    for (const [feature, bit] of features) spec.set(`${letter}.${feature}`, new Map([[bit, '1']]));
  for (const { from, to, bits } of pips)
    spec.set(`${from}.${to}`, new Map([...bits].map(([bit, level]) => [bit, String(level)])));
  return spec;
}

function specLines(tile: SmallTile): string[] {
  const lines = [...specOf(tile)].map(([feature, bits]) => {
    const dict = `{${[...bits].map(([bit, level]) => `${bit}: '${level}'`).join(', ')}}`;
    return bits.size > 1 ? `${feature},"${dict}"` : `${feature},${dict}`;
  });
  return [tile.name, ...lines];
}

function specPickle(tiles: readonly SmallTile[], archSpecs: Record<string, Plain>): Buffer {
  const framing = { MaxFramesPerCol: FRAMES, FrameBitsPerRow: 32, ...archSpecs };
  return pickled(
    new Map<Plain, Plain>([
      ['TileSpecs', new Map(tiles.map((tile) => [tile.name, specOf(tile)]))],
      ['ArchSpecs', new Map(Object.entries(framing))],
    ]),
  );
}

/** `ports` pairs each name with the board's pin. */
function pinFile(ports: readonly (readonly string[])[], { pins }: SmallFabric): string {
  return textOf(ports.map(([port, pin]) => `set_io ${port} ${pins.get(pin)?.replace('.', '/')}`));
}

function bitstream(ones: ReadonlySet<string>, { tiles }: SmallFabric): Buffer {
  const words = [0x00aaff01, 1, 0, 0, 0xfab0fab1];
  for (const x of tiles[0].keys()) {
    for (let frame = 0; frame < FRAMES; frame++) {
      words.push(x * 2 ** 27 + 2 ** frame);
      for (const row of tiles.toReversed()) {
        let word = 0;
        for (let bit = 0; bit < 32; bit++)
          if (ones.has(`${row[x].name}:${frame * 32 + bit}`)) word += 2 ** bit;
        words.push(word);
      }
    }
  }
  words.push(2 ** 20);
  return Buffer.from(words.map((word) => word.toString(16).padStart(8, '0')).join(''), 'hex');
}
