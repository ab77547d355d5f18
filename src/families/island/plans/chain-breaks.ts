// Locates the break in a chain that passes nothing. The other chains still work, so the tile chain is
// watched through flip-flops, and the scan chain is filled from LUTs.
import { Random } from '../../../base/random.js';
import type { Finding } from '../../../diagnose/conclusion.js';
import { failingObservers, type Response } from '../../../diagnose/evidence.js';
import { Defects } from '../../../fabric/defects.js';
import { nodesOfTile } from '../../../fabric/fabric.js';
import type { BrokenChain } from '../../../fabric/fault-model.js';
import type { Chain } from '../../../link/port.js';
import { cellsOfTile, storingTiles, withoutBreaks } from '../fabric/chain-cuts.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import { scanPositions, type Island } from '../fabric/island.js';
import { constantTest } from './constant-test.js';
import { stepOf } from './detections.js';
import type { Examination, Step } from './examination.js';
import { Fanout } from './full/fanout.js';
import { targetedTest } from './full/targeted-tests.js';
import { predictorOf } from './predict.js';
import type { Stimulus } from './test.js';

/** Tests with random constants, for analysers that the first test leaves at the stuck value. */
const MOST_SCAN_TESTS = 8;
/** Paths that are routed in search of one that shows the first cell of a tile. */
const MOST_PATHS = 6;

/** Nothing, if the break cannot be placed. `value` is what the chain gives out. */
export async function locateBreak(
  examination: Examination,
  chain: Chain,
  value: 0 | 1,
): Promise<Finding | undefined> {
  // The cells of such a chip are not in the order of its tiles.
  if (chain === 'io' || examination.fabric.architecture.chip?.order?.[chain] !== undefined)
    return undefined;
  const cutAt = (place: number): BrokenChain => ({ site: 'chain', chain, cut: { place, value } });
  const places =
    chain === 'tiles' ? await tilesOfCut(examination, value) : await cellsOfCut(examination, value);
  if (places.length > 0) return { candidates: places.map(cutAt), alsoConsistent: [] };
  const lastTile = storingTiles(examination.fabric).slice(-1);
  return {
    candidates: [{ site: 'chain', chain }],
    alsoConsistent: chain === 'tiles' ? lastTile.map(cutAt) : [],
  };
}

/** The break lies just past the last LUT that takes both tables. None, if no LUT does. */
async function tilesOfCut(examination: Examination, value: 0 | 1): Promise<number[]> {
  const { fabric } = examination;
  const readings: Int32Array[] = [];
  for (const level of [0, 1]) {
    const test = constantTest(fabric, `constant-${level}`, () => level);
    readings.push((await examination.followUp(stepOf(test)))[0].words);
  }
  const obeys = ({ flipFlop }: { flipFlop: number }): boolean =>
    readings.every((words, level) => (words[scanPositions(fabric)[flipFlop]] & 1) === level);
  const tiles = storingTiles(fabric);
  const index = tiles.findIndex((tile) => fabric.logicBlocks[tile].bles.some(obeys));
  if (index < 0) return [];
  const tile = tiles[index];
  if (index === 0 || !obeys(fabric.logicBlocks[tile].bles[0])) return [tile];
  const next = tiles[index - 1];
  const loads = await firstCellLoads(examination, tile, next, value);
  if (loads === undefined) return [tile, next];
  return [loads ? next : tile];
}

/** Whether the cell by which the chain leaves `tile` for `next` works. Nothing, if no path can show it. */
async function firstCellLoads(
  examination: Examination,
  tile: number,
  next: number,
  value: 0 | 1,
): Promise<boolean | undefined> {
  const { fabric } = examination;
  const node = fabric.tiles[tile].firstNode;
  const avoided = storingTiles(fabric)
    .filter((each) => each < tile)
    .flatMap((each) => nodesOfTile(fabric, each));
  const random = new Random(0);
  for (let turn = 0; turn < MOST_PATHS; turn++) {
    const made = targetedTest(fabric, [{ site: 'cell', node, index: 0, value }], {
      name: 'first-cell',
      avoided: [avoided],
      drivePads: false,
      random,
      // Every column keeps its own bits.
      turn: 0,
    });
    if (made === undefined) continue;
    const { configuration } = made.test;
    const ifLoaded = withoutBreaks(configuration.shifts, [
      { site: 'chain', chain: 'tiles', cut: { place: next, value } },
    ]);
    const chip = new IslandConfiguration(fabric, configuration, new Defects(fabric, ifLoaded));
    const { expectations } = stepOf({ ...made.test, configuration: chip });
    const step = { test: made.test, expectations };
    const observers = new Fanout(fabric).observersOf(configuration, [node]);
    if (!showsEveryCut(step, observers, tile, value)) continue;
    const responses = await examination.followUp(step);
    return responses.every((response, stimulus) =>
      failingObservers({ expectation: expectations[stimulus], response }).every(
        (observer) => !observers.includes(observer),
      ),
    );
  }
  return undefined;
}

/** Whether some observers would read wrongly, wherever the chain were stuck between a tile's first cell and its first LUT. */
function showsEveryCut(
  { test, expectations }: Step,
  observers: readonly number[],
  tile: number,
  value: number,
): boolean {
  const { fabric, bits } = test.configuration;
  const { bitStart } = fabric.graph;
  const { first } = cellsOfTile(fabric, tile);
  const cells =
    bitStart[fabric.logicBlocks[tile].bles[0].lut] - bitStart[fabric.tiles[tile].firstNode];
  const chip = new IslandConfiguration(fabric, bits.slice().fill(value, 0, first));
  const isShownBy = (stimulus: Stimulus, index: number): boolean => {
    const { words, care } = expectations[index];
    const predictor = predictorOf(fabric).begin(chip, stimulus);
    return observers.some((observer) => {
      predictor.read(observer);
      return ((predictor.high ^ words[observer]) & predictor.known & care[observer]) !== 0;
    });
  };
  for (let cell = first; cell < first + cells; cell++) {
    chip.bits[cell] = value;
    chip.steer();
    if (!test.stimuli.some(isShownBy)) return false;
  }
  return true;
}

/** The nodes from the first that reads as stuck to the first that should not have. None, if all read. */
async function cellsOfCut(examination: Examination, value: 0 | 1): Promise<number[]> {
  const { fabric } = examination;
  const random = new Random(0);
  const runs: { step: Step; responses: Response[] }[] = [];
  let positions: number[] = [];
  for (let turn = 0; turn < MOST_SCAN_TESTS && (turn === 0 || positions.length > 1); turn++) {
    const levelOf = (): number => (turn === 0 ? 1 - value : random.bit());
    const step = stepOf(constantTest(fabric, `constant-${turn + 1}`, levelOf, turn));
    runs.push({ step, responses: await examination.followUp(step) });
    positions = positionsOfCut(fabric, runs, value);
  }
  return positions.map((position) => fabric.scanChain[position]);
}

function positionsOfCut(
  { scanChain }: Island,
  runs: readonly { step: Step; responses: Response[] }[],
  value: number,
): number[] {
  const isRead = new Uint8Array(scanChain.length);
  const isDue = new Uint8Array(scanChain.length);
  for (const { step, responses } of runs) {
    step.expectations.forEach(({ words, care }, stimulus) => {
      for (let position = 0; position < scanChain.length; position++) {
        const hasOther = (word: number): number => Number(((word ^ -value) & care[position]) !== 0);
        isRead[position] |= hasOther(responses[stimulus].words[position]);
        isDue[position] |= hasOther(words[position]);
      }
    });
  }
  const first = isRead.lastIndexOf(1) + 1;
  const due = isDue.indexOf(1, first);
  return [...scanChain.keys()].slice(first, due < 0 ? undefined : due + 1);
}
