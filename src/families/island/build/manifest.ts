// `build.json`: all that a build knows beyond its bits. Routes are not here; the bits hold them.
import * as z from 'zod';
import { packBits, unpackBits } from '../../../base/bits.js';
import { badInput } from '../../../base/errors.js';
import { formatVersion } from '../../../base/json.js';
import { quote } from '../../../base/words.js';
import { faultName, parseFault } from '../../../fabric/faults.js';
import { findNode, findTile, nodeName } from '../../../fabric/names.js';
import { checkNetlist } from '../../../netlist/check.js';
import { lutCell, type LutNetlist } from '../../../netlist/netlist.js';
import { simplify } from '../../../netlist/simplify.js';
import { Design } from '../../../pnr/design.js';
import { BUILD_FORMAT } from '../../build.js';
import { architectureSchema } from '../fabric/architecture.js';
import { padName, type Island } from '../fabric/island.js';
import { islandOf } from '../fabric/load.js';
import { Shifts } from '../fabric/shifts.js';
import { Obstacles } from '../pnr/obstacles.js';
import { Placement } from '../pnr/placement.js';

const net = z.string().regex(/^[^\s#]+$/, 'not a net name');
const places = z.array(z.tuple([net, z.string()]));

export const manifestSchema = z.object({
  format: z.literal(BUILD_FORMAT),
  version: formatVersion(1),
  architecture: architectureSchema,
  netlist: z.object({
    name: net,
    inputs: z.array(net),
    outputs: z.array(net),
    clock: net.optional(),
    registers: z.array(z.object({ output: net, input: net, initial: z.literal([0, 1]) })),
    luts: z.array(z.object({ output: net, inputs: z.array(net).max(8), table: z.hex() })),
  }),
  placement: z.object({ elements: places, inputs: places, outputs: places }),
  avoided: z.object({ faults: z.array(z.string()), tiles: z.array(z.string()) }),
  shifts: z.array(z.int().min(0)).optional(),
});
export type Manifest = z.infer<typeof manifestSchema>;

export function toManifest(placement: Placement, obstacles: Obstacles): Manifest {
  const { fabric, design } = placement;
  const { name, inputs, outputs, clock, registers, cells } = design.netlist;
  const placed = design.names.map((atomName, atom): [string, string] => [
    atomName,
    atom < design.firstInput
      ? nodeName(fabric, placement.bleOf(atom).lut)
      : padName(fabric, placement.sites[atom]),
  ]);
  return {
    format: BUILD_FORMAT,
    version: 1,
    architecture: fabric.architecture,
    netlist: {
      name,
      inputs: [...inputs],
      outputs: [...outputs],
      clock,
      registers: [...registers],
      luts: cells.map((cell) => ({
        output: cell.output,
        inputs: [...cell.inputs],
        table: packBits(cell.logic.table).toString('hex'),
      })),
    },
    placement: {
      elements: placed.slice(0, design.firstInput),
      inputs: placed.slice(design.firstInput, design.firstOutput),
      outputs: placed.slice(design.firstOutput),
    },
    avoided: {
      faults: obstacles.faults.map((fault) => faultName(fabric, fault)),
      tiles: obstacles.abandonedTiles.map((tile) => fabric.tiles[tile].name),
    },
    shifts: fabric.tileArrays.length > 0 ? [...obstacles.shifts.codes] : undefined,
  };
}

export function fromManifest(
  manifest: Manifest,
  file: string,
): { placement: Placement; obstacles: Obstacles } {
  const fabric = islandOf(manifest.architecture);
  const faults = manifest.avoided.faults.map((name) => parseFault(fabric, name, { file }));
  const tiles = manifest.avoided.tiles.map((name) => findTile(fabric, name, { file }));
  const design = new Design(netlistOf(manifest, file));
  return {
    placement: placementOf(manifest, fabric, design, file),
    obstacles: new Obstacles(fabric, faults, tiles, shiftsOf(manifest, fabric, file)),
  };
}

function damaged(problem: string, file: string): Error {
  return badInput(`${problem}. Restore the folder from a copy, or build the design again.`, {
    file,
  });
}

function shiftsOf({ shifts = [] }: Manifest, fabric: Island, file: string): Shifts {
  const { tileArrays } = fabric;
  if (
    shifts.length === tileArrays.length &&
    shifts.every((code) => code < tileArrays[0].columns.length)
  ) {
    return new Shifts(fabric, shifts);
  }
  throw damaged('the shift codes do not suit the fabric', file);
}

function netlistOf({ netlist, architecture }: Manifest, file: string): LutNetlist {
  const { luts, ...rest } = netlist;
  const cells = luts.map(({ output, inputs, table }) => {
    const rows = 1 << inputs.length;
    if (inputs.length > architecture.lutSize || table.length !== 2 * Math.ceil(rows / 8)) {
      throw damaged(`LUT ${quote(output)} has the wrong size`, file);
    }
    return lutCell(output, inputs, unpackBits(Buffer.from(table, 'hex'), rows));
  });
  return simplify(checkNetlist({ ...rest, cells }, file));
}

function placementOf(manifest: Manifest, fabric: Island, design: Design, file: string): Placement {
  const { elements, inputs, outputs } = manifest.placement;
  const [elementPlaces, inputPlaces, outputPlaces] = [elements, inputs, outputs].map(
    (entries) => new Map(entries),
  );
  const bleSites = new Map(
    fabric.logicBlocks.flatMap(({ bles }) => bles).map(({ lut }, site) => [lut, site]),
  );
  const padSites = new Map(fabric.pads.map(({ input }, pad) => [input, pad]));
  const taken = new Set<number>();

  const sites = Int32Array.from(design.names, (name, atom) => {
    const isElement = atom < design.firstInput;
    const portPlaces = atom < design.firstOutput ? inputPlaces : outputPlaces;
    const place = (isElement ? elementPlaces : portPlaces).get(name);
    const node = place === undefined ? -1 : findNode(fabric, place, { file });
    const site = (isElement ? bleSites : padSites).get(node);
    if (site === undefined || taken.has(node))
      throw damaged(`${quote(name)} has no place of its own`, file);
    taken.add(node);
    return site;
  });
  return new Placement(fabric, design, sites);
}
