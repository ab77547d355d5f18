// Turns a routed design into a build like an adopted one, once its bytes have been proved right.
import { sameBits } from '../../../base/bits.js';
import { nodeName } from '../../../fabric/names.js';
import { wrongBitstream } from '../../../fabric/same-logic.js';
import { traceDesign } from '../../../fabric/traced-design.js';
import type { MappedDesign } from '../../../netlist/fit-controls.js';
import { FASM_FILE, type BuildSummary } from '../../build.js';
import { netsOf, summaryOf, type Adopted } from '../build/adopted-design.js';
import { FabulousBuild } from '../build/fabulous-build.js';
import { BINARY_FILE } from '../build/manifest.js';
import type { BondedPad } from '../fabric/fabulous.js';
import { bitstreamOf, blankConfiguration, readFrames } from '../fabric/frame-bits.js';
import { decodeFrames } from '../model/frames.js';
import { parseFasm } from '../model/read-fasm.js';
import { writeFasm } from '../model/write-fasm.js';
import { designDifferences, type Layout } from './check.js';
import type { Implementation } from './implement.js';
import type { Wiring } from './wiring.js';

export function finishBuild(
  design: MappedDesign,
  { wiring, configuration }: Implementation,
): FabulousBuild {
  const { fabric, faults } = wiring.seats.resources;
  const bytes = bitstreamOf(fabric, configuration);
  const frames = decodeFrames(fabric.model, bytes, BINARY_FILE);
  const decoded = readFrames(fabric, frames, blankConfiguration(fabric));
  const layout = layoutOf(wiring);
  for (const present of faults.length > 0 ? [[], faults] : [[]]) {
    const differences = designDifferences(design, layout, fabric, decoded.logicBits, present);
    if (differences.length > 0) throw wrongBitstream(differences);
  }

  const netNames = new Map<string, string>();
  wiring.seats.design.blocks.forEach((block, index) => {
    const drivesNet = block.kind === 'port' ? block.isRead : block.kind !== 'pin';
    if (drivesNet) netNames.set(nodeName(fabric, wiring.terminals.sources[index]), block.name);
  });
  const adopted: Adopted = {
    fabric,
    name: design.logic.name,
    bytes,
    ports: [...layout.padOfPort].map(([port, { bel }]) => [port, bel]),
    netNames,
    avoided: { faults, abandonedTiles: [] },
  };
  const traced = traceDesign(decoded, wiring.roots);
  const { text: fasm } = writeFasm(fabric.model, frames, netsOf(adopted, traced));
  if (!sameBits(parseFasm(fabric.model, fasm, FASM_FILE).bits, frames))
    throw wrongBitstream([`what ${FASM_FILE} says`]);
  return new FreshBuild({ ...adopted, fasm }, summaryOf(adopted, traced));
}

/** Bits alone do not show that a design has no use for the opaque blocks, so it brings its own FASM and figures. */
class FreshBuild extends FabulousBuild {
  constructor(
    adopted: Adopted,
    private readonly figures: BuildSummary,
  ) {
    super(adopted);
  }

  override summary(): BuildSummary {
    return { ...super.summary(), ...this.figures };
  }
}

export function layoutOf({ seats, places, lostPins }: Wiring): Layout {
  const padOfPort = new Map<string, BondedPad>();
  const nodeOfFlipFlop = new Map<string, number>();
  seats.design.blocks.forEach((block, index) => {
    const place = places[index];
    if (block.kind === 'port' && place.kind === 'port') padOfPort.set(block.port, place.pad);
    if (block.kind === 'logic' && place.kind === 'logic' && block.flipFlop !== undefined)
      nodeOfFlipFlop.set(block.name, place.flipFlop);
  });
  return { padOfPort, nodeOfFlipFlop, lostPins: new Set(lostPins.map(({ name }) => name)) };
}
