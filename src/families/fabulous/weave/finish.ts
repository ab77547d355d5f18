// A MUX has no "off", so those that no path uses must be given an input too. Each follows a node that
// is settled before it, so that none closes a loop, not even through a pin that its LUT ignores.
// Their values matter: a stuck select bit shows only where the wrong input differs from the right one.
import type { Bits } from '../../../base/bits.js';
import type { Random } from '../../../base/random.js';
import { parityTable } from '../../../diagnose/parity-table.js';
import type { Configuration } from '../../../fabric/configuration.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { readersOf } from '../../../fabric/readers.js';
import type { Hindrances } from '../../../pnr/hindrances.js';
import { accumulatorsOf } from '../fabric/fabulous.js';
import { blankConfiguration } from '../fabric/frame-bits.js';
import { LUT_SIZE } from '../fabric/primitives.js';
import { structureOf } from '../plan/structure.js';
import { elementsOf } from '../predict/elements.js';
import { isDrivenByRig } from '../predict/stimulus.js';
import { VARIES, type Loom } from './loom.js';

/** How dull a value is. One that the rig changes counts as 0. */
const CONSTANT_VALUE = 1;
const UNKNOWN_VALUE = 2;

export interface Woven {
  readonly configuration: Configuration;
  /** A `PadRole` for each pad. */
  readonly roles: Uint8Array;
}

/** Nothing, if some node that a path uses is left waiting for its own value. */
export function finishWeaving(
  loom: Loom,
  hindrances: Hindrances,
  random: Random,
): Woven | undefined {
  const { fabric, roles } = loom;
  const { graph, pads } = fabric;
  const configuration = blankConfiguration(fabric);
  const { starts, readers } = readersOf(fabric);
  const { canToggle, isInBlock } = structureOf(fabric);
  const { isMemoryOutput, elementOf } = elementsOf(fabric);
  const isSettled = new Uint8Array(graph.size);
  const waiting = new Int32Array(graph.size);
  /** Settled nodes whose readers have not been offered them yet: lively ones, constant ones, unknown ones. */
  const offers: number[][] = [[], [], []];
  const dullness = new Uint8Array(graph.size);
  // A node's value for some random stimuli, which tells when the pins of a LUT would cancel.
  const signatures = new Int32Array(graph.size);
  for (let node = 0; node < graph.size; node++) {
    waiting[node] = graph.inputCount(node);
    if (loom.sourceLevel[node] === VARIES) signatures[node] = random.word();
  }
  const settle = (node: number, dull: number): void => {
    isSettled[node] = 1;
    dullness[node] = dull;
    offers[dull].push(node);
  };

  pads.forEach(({ receiver }, pad) => {
    settle(receiver, isDrivenByRig(roles[pad]) ? 1 - canToggle[receiver] : UNKNOWN_VALUE);
  });
  for (const accumulator of accumulatorsOf(fabric)) settle(accumulator, 0);
  graph.kind.forEach((kind, node) => {
    if (kind === NodeKind.Constant || kind === NodeKind.Unknown)
      settle(node, loom.carriesValue(node) ? CONSTANT_VALUE : UNKNOWN_VALUE);
  });
  for (
    let offered = offers.find(({ length }) => length > 0);
    offered !== undefined;
    offered = offers.find(({ length }) => length > 0)
  ) {
    const pick = random.below(offered.length);
    const source = offered[pick];
    offered[pick] = offered[offered.length - 1];
    offered.pop();
    for (let at = starts[source]; at < starts[source + 1]; at++) {
      const node = readers[at];
      const kind = graph.kind[node];
      if (isSettled[node] === 1) continue;
      if (isMux(kind)) {
        const isOnPath = loom.users[node] > 0;
        if (isOnPath && loom.leaderOf(node) !== source) continue;
        // An idle block has every setting at 0, in which nothing feeds back.
        if (!isOnPath && isInBlock[node] === 1 && graph.input(node, 0) !== source) continue;
        configuration.setCode(node, isOnPath ? loom.choice[node] : graph.inputIndex(node, source));
        signatures[node] = signatures[source];
        settle(node, dullness[source]);
      } else if (--waiting[node] === 0) {
        if (kind === NodeKind.Lut) {
          const table = tableFor(loom, node, dullness, signatures, random);
          for (const { index, value } of hindrances.stuckCells(node)) table[index] = value;
          configuration.setTable(node, table);
        }
        const holdsState =
          isInBlock[node] === 1
            ? isMemoryOutput[elementOf[node]] === 1
            : kind === NodeKind.FlipFlop;
        settle(node, holdsState && !loom.carriesValue(node) ? UNKNOWN_VALUE : 0);
      }
    }
  }
  const isStranded = isSettled.some((settled, node) => settled === 0 && loom.users[node] > 0);
  return isStranded ? undefined : { configuration, roles };
}

/** The parity of the pins that paths end at. A LUT that the test does not use passes on one pin. */
function tableFor(
  loom: Loom,
  lut: number,
  dullness: Uint8Array,
  signatures: Int32Array,
  random: Random,
): Bits {
  const level = loom.sourceLevel[lut];
  if (level !== VARIES) return parityTable(LUT_SIZE, 0, level);
  const inputs = loom.graph.inputsOf(lut);
  const isUsed = loom.carriesValue(lut);
  const usable = random
    .shuffle([...inputs.keys()])
    .filter((pin) => (isUsed ? loom.users[inputs[pin]] > 0 : dullness[inputs[pin]] === 0));
  const pins = isUsed ? usable : usable.slice(0, 1);
  const parityOfPins = (): number => pins.reduce((sum, pin) => sum ^ signatures[inputs[pin]], 0);
  while (pins.length > 1 && parityOfPins() === 0) pins.pop();
  signatures[lut] = parityOfPins();
  return parityTable(
    LUT_SIZE,
    pins.reduce((mask, pin) => mask | (1 << pin), 0),
    random.bit(),
  );
}
