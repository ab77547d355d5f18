import { dirname, join } from 'node:path';
import { badInput } from '../../../base/errors.js';
import { checkJson, type JsonDocument } from '../../../base/json.js';
import { listed, printable } from '../../../base/words.js';
import type { Fabric } from '../../../fabric/fabric.js';
import { MANIFEST_FILE, type UncheckedBuild } from '../../build.js';
import { fingerprintOf } from '../fabric/architecture.js';
import { readBitstream } from '../fabric/bitstream.js';
import { extractNetlist } from '../fabric/extract.js';
import { isIsland } from '../fabric/island.js';
import { traceRoutes } from '../pnr/assemble.js';
import { bitstreamDifferences } from '../pnr/check.js';
import { bindingOf } from '../pnr/implementation.js';
import { BITS_FILE, IslandBuild } from './island-build.js';
import { fromManifest, manifestSchema, type Manifest } from './manifest.js';
import { readStoredPatterns } from './stored-patterns.js';

/** The same bits suit every chip of one fingerprint, whatever its codes and bit order. */
export function manifestIn(document: JsonDocument, wanted?: Fabric): Manifest {
  const manifest = checkJson(document, manifestSchema);
  const { architecture } = manifest;
  if (
    wanted === undefined ||
    !isIsland(wanted) ||
    wanted.fingerprint !== fingerprintOf(architecture)
  )
    return manifest;
  return { ...manifest, architecture: { ...architecture, chip: wanted.architecture.chip } };
}

export function readIslandBuild(document: JsonDocument, wanted?: Fabric): UncheckedBuild {
  const folder = dirname(document.file);
  const file = join(folder, BITS_FILE);
  const { placement, obstacles } = fromManifest(manifestIn(document, wanted), document.file);
  const { fabric, design } = placement;
  const bitstream = readBitstream(fabric, file);
  return {
    fabric,
    extract: (faults) =>
      extractNetlist(
        fabric,
        bitstream,
        { design: design.netlist, binding: bindingOf(placement) },
        faults,
      ),
    check: () => {
      const differences = bitstreamDifferences(placement, bitstream, []);
      const routes = differences.length === 0 ? traceRoutes(placement, bitstream) : undefined;
      const storedPatterns = readStoredPatterns(folder);
      if (routes !== undefined)
        return new IslandBuild({ placement, routes, obstacles, bitstream, storedPatterns });
      const where = differences.length > 0 ? ` (${printable(listed(differences, 3))})` : '';
      const problem = `does not hold the design in ${MANIFEST_FILE}${where}.`;
      throw badInput(`${problem} Keep the files of a build together, or build the design again.`, {
        file,
      });
    },
  };
}
