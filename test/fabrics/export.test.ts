import { describe, expect, test } from 'vitest';
import { Random } from '../../src/base/random.js';
import { Configuration } from '../../src/fabric/configuration.js';
import { Defects } from '../../src/fabric/defects.js';
import type { NodeFault } from '../../src/fabric/fault-model.js';
import { faultName, faultsOfNode } from '../../src/fabric/faults.js';
import { NodeKind } from '../../src/fabric/graph.js';
import { nodeName } from '../../src/fabric/names.js';
import type { Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { blankFrames, readFrames } from '../../src/families/fabulous/fabric/frame-bits.js';
import { exportFabric } from '../../src/index.js';
import { belBlocks, modelDifference } from '../support/exported-model.js';
import { hasTapedOutFabrics, imported, tapedOut } from '../support/fabulous-chips.js';
import { scratch } from '../support/files.js';
import { sized } from '../support/properties.js';

const CHIPS = [
  ['tt-gf0p3', 'tiny-tapeout'],
  ['gf180', 'gf180mcu'],
  ['mpw5', 'stock'],
] as const;

/** Sets each pip's own bits, and sees whether its MUX then follows something else than on a sound chip. */
function spoiledPips(fabric: Fabulous, fault: NodeFault) {
  const wire = nodeName(fabric, fault.node);
  const pips = fabric.model.pips.filter(({ to }) => to === wire);
  const spoiled = pips.filter(({ addresses, values }) => {
    const frames = blankFrames(fabric);
    addresses.forEach((address, bit) => (frames[address] = values[bit]));
    const sound = readFrames(fabric, frames, new Configuration(fabric, fabric.blankBits.slice()));
    const faulty = new Configuration(fabric, sound.logicBits, new Defects(fabric, [fault]));
    return sound.driver(fault.node) !== faulty.driver(fault.node);
  });
  return spoiled.map(({ feature }) => feature);
}

describe.runIf(hasTapedOutFabrics())('export', () => {
  test.each(CHIPS.slice(0, sized(3, 2)))(
    'of %s lacks the spoiled pips and no other, and imports again',
    async (name, chip) => {
      const { arch, folder, fabric } = tapedOut(name);
      const random = new Random(1);
      const muxes = [...fabric.graph.kind.keys()].filter(
        (node) => fabric.graph.kind[node] === NodeKind.Wire,
      );
      const faults = random
        .shuffle(muxes)
        .slice(0, sized(500, 20))
        .map((mux) => random.shuffle(faultsOfNode(fabric, mux))[0]);
      const out = scratch('model');
      const avoid = [...faults.map((fault) => faultName(fabric, fault)), 'X2Y2.C:cell3-sa0'];
      const result = await exportFabric({ arch, avoid, out });

      const { pips, bels, added } = modelDifference(folder, out);
      expect(pips).toEqual(faults.flatMap((fault) => spoiledPips(fabric, fault)).sort());
      expect([bels, added]).toEqual([result.removedBels.toSorted(), []]);
      expect(bels).toContain('X2Y2.C');
      const original = belBlocks(folder);
      for (const [bel, lines] of belBlocks(out)) {
        // A BEL with no port gives no hint of its prefix, and nextpnr does not read that one.
        const hasPorts = lines.some((line) => /^[IO],/.test(line));
        if (hasPorts) expect(lines).toEqual(original.get(bel));
      }
      const { model } = imported(out, chip).fabric;
      expect([model.pips.length, model.bels.length]).toEqual([result.pips, result.bels]);
      expect(model.pads).toEqual(fabric.model.pads);
    },
  );
});
