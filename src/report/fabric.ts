import { counted, grouped, printable } from '../base/words.js';
import type { FabricDescription } from '../jobs/describe.js';
import type { FabulousDescription, ImportResult } from '../jobs/import.js';
import { facts } from './table.js';

export function reportFabric(fabric: FabricDescription): string[] {
  const { bits, parameters } = fabric;
  const wires = parameters.wires.map(({ count, length }) => `${count} of length ${length}`);
  const tileBits = `SB ${bits.sb}, CB ${bits.cb}, crossbar ${bits.crossbar}, BLEs ${bits.bles}`;
  const layers = fabric.layers > 1 ? ` on each of ${fabric.layers} layers` : '';
  const spares =
    fabric.tileArrays > 0
      ? ` and ${fabric.spareTiles} spares in ${fabric.tileArrays} tile arrays`
      : '';
  return [
    `${fabric.name} (fingerprint ${fabric.fingerprint})`,
    ...facts([
      [
        'array',
        `${fabric.columns} x ${fabric.rows} tiles${layers}${spares}, ${fabric.iobs} IOBs, ${grouped(fabric.pads)} pads`,
      ],
      [
        'logic',
        `${grouped(fabric.luts)} ${parameters.lutSize}-input LUTs; ${parameters.clusterSize} and ${parameters.lbInputs} inputs in a logic block`,
      ],
      [
        'channels',
        `${fabric.channelWidth} tracks, Fc ${parameters.fc}; each direction starts ${wires.join(' and ')}`,
      ],
      ['SB MUXes', grouped(fabric.sbMuxes)],
      [
        'configuration',
        `${grouped(fabric.configBits)} bits: ${bits.tile} a tile (${tileBits}), ${bits.iob} ${parameters.pads === undefined ? 'an' : 'the first'} IOB`,
      ],
      [
        'scan chain',
        `${grouped(fabric.scanBits)} flip-flops, with ${parameters.ora.toUpperCase()}-type ORAs`,
      ],
    ]),
  ];
}

export function reportFabulous(fabric: FabulousDescription): string[] {
  const padsThat = (direction: string): number =>
    fabric.padList.filter((pad) => pad.direction === direction).length;
  return [
    `${fabric.name} (FABulous, chip ${fabric.chip}, fingerprint ${fabric.fingerprint})`,
    ...facts([
      ['grid', `${fabric.columns} x ${fabric.rows} tiles, ${counted(fabric.luts, 'LUT')}`],
      ['routing', `${grouped(fabric.muxes)} MUXes with ${grouped(fabric.muxInputs)} inputs`],
      [
        'pads',
        `${fabric.pads}: ${padsThat('input')} in, ${padsThat('output')} out, ${padsThat('both')} both ways`,
      ],
      ['configuration', `${grouped(fabric.configBits)} bits`],
    ]),
  ];
}

export function reportImport(result: ImportResult, out: string): string[] {
  return [
    ...reportFabulous(result),
    ...result.warnings.map((warning) => `Warning: ${printable(warning)}`),
    `Wrote ${out}. Name it with --arch.`,
  ];
}
