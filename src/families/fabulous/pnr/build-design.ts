// Builds a design from its source on a FABulous fabric.
import { hasCode, type ReweaveError } from '../../../base/errors.js';
import { listed, quote } from '../../../base/words.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { checkLogic } from '../../../netlist/capacity.js';
import {
  fitControls,
  withLuts,
  type FittedDesign,
  type MappedDesign,
} from '../../../netlist/fit-controls.js';
import { mapResettable } from '../../../netlist/map-resettable.js';
import { readDesign, type SourceDesign } from '../../../netlist/read-design.js';
import { simplify } from '../../../netlist/simplify.js';
import type { BuildRequest, NewBuild } from '../../family.js';
import { Stopwatch } from '../../stopwatch.js';
import { Pinout } from '../../pinout.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { checkClocks } from './clocks.js';
import { finishBuild } from './finish.js';
import { implement } from './implement.js';
import { pack } from './pack.js';
import { PinFile, type Pin } from './pin-file.js';
import { Resources } from './resources.js';
import { PadShortage, Seats } from './seats.js';
import type { Wiring } from './wiring.js';

const TUNING = {
  /**
   * Tried in turn. An enable or a reset takes a tile's wire if `leastShare` flip-flops have it, and there
   * may be `controlsPerTile` of each. Controls on wires save LUTs, and controls in LUTs save tiles.
   */
  mappings: [
    { aim: 'fast', leastShare: 2, controlsPerTile: 1 },
    { aim: 'small', leastShare: 2, controlsPerTile: 1 },
    { aim: 'small', leastShare: 1, controlsPerTile: 1 },
    { aim: 'small', leastShare: 2, controlsPerTile: 0.75 },
    { aim: 'small', leastShare: 2, controlsPerTile: 0.5 },
    { aim: 'small', leastShare: 2, controlsPerTile: 0.25 },
    { aim: 'small', leastShare: 2, controlsPerTile: 0 },
  ] as const,
  /** No other mapping will save a design that needs more than this many times the fabric's cells. */
  hopelessSize: 1.5,
};

export async function buildFromSource(
  fabric: Fabulous,
  faults: readonly Fault[],
  request: BuildRequest,
): Promise<NewBuild> {
  const { design: files, top, include, define, seed, progress } = request;
  const notes = new Set<string>();
  const pinFile = new PinFile(fabric, request.pins, notes, new Pinout(request.formerPads));
  await progress?.({ stage: 'reading', done: 0 });
  const stopwatch = new Stopwatch();
  const resources = await stopwatch.time('pack', () => new Resources(fabric, faults));
  const capacity = { name: fabric.name, cells: resources.cells.length };
  const isTinyTapeout = fabric.pads.some(({ pin }) => pin === 'uio[7]');
  const target = { capacity, board: { padDrivesAt: fabric.model.padDrivesAt, isTinyTapeout } };
  const options = { include, define, target };
  const source = await readDesign(files, fabric.logic.lutSize, top, options, 'controlled');
  if (request.remap !== true) checkLogic(source.netlist, capacity);
  pinFile.addFromSource(source.pads ?? new Map(), { file: [files].flat()[0] });
  if (request.placer !== 'anneal') notes.add('a FABulous fabric has only the annealing placer.');

  let failure: ReweaveError | undefined;
  for await (const { design, mapped } of mappingsOf(source, resources, request, pinFile)) {
    const pins = pinFile.pinsOf(design.ports.map(({ name }) => name));
    checkClocks(design, resources);
    const seats = await stopwatch.time(
      'pack',
      () => new Seats(pack(design, resources, pins), resources, pins, pinFile),
    );
    try {
      const implementation = await implement(seats, seed, stopwatch, progress);
      return {
        built: finishBuild(design, implementation),
        mapped,
        notes: [
          ...source.notes,
          ...notes,
          ...pinFile.pinout.notes(),
          ...notesOn(design, implementation.wiring, pins),
        ],
        seconds: stopwatch.seconds,
      };
    } catch (error) {
      if (!hasCode(error, 'does-not-fit', 'unroutable')) throw error;
      const isTooLarge =
        seats.design.blocks.filter(({ kind }) => kind === 'logic').length >
        TUNING.hopelessSize * resources.cells.length;
      if (error instanceof PadShortage || (mapped && isTooLarge)) throw error;
      failure = mapped ? (failure ?? error) : undefined;
    }
  }
  throw failure ?? new Error('no mapping was tried');
}

/** The ways to build a design, best first. One that is made of LUTs is first tried as it is. */
async function* mappingsOf(
  source: SourceDesign,
  { fabric: { model, logic }, cells }: Resources,
  { design: files, remap, progress }: BuildRequest,
  pinFile: PinFile,
): AsyncGenerator<{ design: MappedDesign; mapped: boolean }> {
  const [file] = [files].flat();
  const tiles = new Set(cells.map(({ tile }) => tile)).size;
  const fitted = (leastShare: number, mostControls: number): FittedDesign =>
    fitControls(source, file, {
      priority: model.cellPriority,
      padDrivesAt: model.padDrivesAt,
      leastShare,
      mostControls,
    });
  const asItIs = fitted(1, tiles);
  // A wrong pin file need not wait for Yosys.
  pinFile.pinsOf(asItIs.ports.map(({ name }) => name));
  if (source.form === 'luts' && remap !== true)
    yield { design: withLuts(asItIs, simplify(asItIs.logic)), mapped: false };
  const tried = new Set<string>();
  for (const { aim, leastShare, controlsPerTile } of TUNING.mappings) {
    const design = fitted(leastShare, Math.floor(controlsPerTile * tiles));
    const controls = design.flipFlops
      .map(({ enable, reset }) => `${Number(enable === undefined)}${Number(reset === undefined)}`)
      .join();
    if (tried.has(aim + controls)) continue;
    tried.add(aim + controls);
    await progress?.({ stage: 'mapping', done: 0 });
    yield {
      design: withLuts(
        design,
        await mapResettable(design.logic, design.flipFlops.length, logic.lutSize, aim),
      ),
      mapped: true,
    };
  }
}

function notesOn(
  { flipFlops }: MappedDesign,
  { seats, places, lostPins }: Wiring,
  pins: ReadonlyMap<string, Pin>,
): string[] {
  const notes: string[] = [];
  const note = (names: readonly string[], text: (list: string) => string): void => {
    if (names.length > 0) notes.push(text(listed(names)));
  };
  const ports = seats.design.blocks.flatMap((block) => (block.kind === 'port' ? block.port : []));
  note(
    flipFlops
      .filter(({ isInitialised }) => isInitialised)
      .map(({ output }) => quote(output))
      .sort(),
    (list) =>
      `flip-flops are unknown after a load, so the initial value of ${list} is lost. Use a reset.`,
  );
  note(
    [...pins.keys()].filter((port) => !ports.includes(port)).map(quote),
    (list) => `a dedicated clock and unused ports take no pad, so the pad of ${list} is left free.`,
  );
  note(
    places.flatMap((place) =>
      place.kind === 'port' && place.pad.held !== undefined
        ? `${place.pad.pin} at ${place.pad.held}`
        : [],
    ),
    (list) => `the board must hold ${list} while the design runs, or the chip starts to load.`,
  );
  note(
    lostPins.map(({ name }) => name),
    (list) =>
      `no working path holds ${list}. Such a pad may drive its pin, and such a block may run.`,
  );
  return notes;
}
