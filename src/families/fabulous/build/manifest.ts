// `build.json` of an adopted design: all that the build knows beyond its bits.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../../../base/errors.js';
import { checkJson, formatVersion, type JsonDocument } from '../../../base/json.js';
import { readBytes, readText } from '../../../base/read-file.js';
import type { Content } from '../../../base/write-file.js';
import { faultName, parseFault } from '../../../fabric/faults.js';
import { findTile } from '../../../fabric/names.js';
import { BUILD_FORMAT, FASM_FILE, MANIFEST_FILE } from '../../build.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { fabulousOf } from '../fabric/load.js';
import { descriptionSchema } from '../model/description.js';
import type { Adopted } from './adopted-design.js';

export const BINARY_FILE = 'design.bin';

const pairs = z.array(z.tuple([z.string(), z.string()]));

const manifestSchema = z.object({
  format: z.literal(BUILD_FORMAT),
  version: formatVersion(1),
  design: z.string(),
  /** FABulous bitstreams have no checksum or identity of their own. */
  sha256: z.object({ bitstream: z.hex(), ownFasm: z.hex().optional() }),
  ports: pairs.optional(),
  nets: pairs,
  avoided: z.object({ faults: z.array(z.string()), tiles: z.array(z.string()) }),
  architecture: descriptionSchema,
});

const sha256 = (content: Content): string => createHash('sha256').update(content).digest('hex');

export function manifestText({
  fabric,
  name,
  bytes,
  fasm,
  ports,
  netNames,
  avoided,
}: Adopted): string {
  const manifest: z.infer<typeof manifestSchema> = {
    format: BUILD_FORMAT,
    version: 1,
    design: name,
    sha256: { bitstream: sha256(bytes), ownFasm: fasm === undefined ? undefined : sha256(fasm) },
    ports: ports?.map(([port, pad]) => [port, pad]),
    nets: [...netNames],
    avoided: {
      faults: avoided.faults.map((fault) => faultName(fabric, fault)),
      tiles: avoided.abandonedTiles.map((tile) => fabric.tiles[tile].name),
    },
    architecture: fabric.description,
  };
  return `${JSON.stringify(manifest)}\n`;
}

export function fabricInManifest(document: JsonDocument): Fabulous {
  return fabulousOf(checkJson(document, manifestSchema).architecture, document.file);
}

export function readAdopted(document: JsonDocument): Adopted {
  const manifest = checkJson(document, manifestSchema);
  const at = { file: document.file };
  const fabric = fabulousOf(manifest.architecture, document.file);
  const file = join(dirname(document.file), BINARY_FILE);
  const bytes = readBytes(file);
  if (sha256(bytes) !== manifest.sha256.bitstream) {
    throw badInput(
      `not the bitstream that ${MANIFEST_FILE} was written for. Keep the files of a build together, or build the design again.`,
      { file },
    );
  }
  const fasmFile = join(dirname(document.file), FASM_FILE);
  const fasm =
    manifest.sha256.ownFasm !== undefined && existsSync(fasmFile) ? readText(fasmFile) : undefined;
  return {
    fabric,
    name: manifest.design,
    bytes,
    // FASM that has been edited since is written afresh from the bits.
    fasm: fasm !== undefined && sha256(fasm) === manifest.sha256.ownFasm ? fasm : undefined,
    ports: manifest.ports,
    netNames: new Map(manifest.nets),
    avoided: {
      faults: manifest.avoided.faults.map((name) => parseFault(fabric, name, at)),
      abandonedTiles: manifest.avoided.tiles.map((name) => findTile(fabric, name, at)),
    },
  };
}
