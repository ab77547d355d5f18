import type { Random } from '../../../base/random.js';
import { NodeKind } from '../../../fabric/graph.js';
import { readersOf } from '../../../fabric/readers.js';
import type { Hindrances } from '../../../pnr/hindrances.js';
import { LUT_SIZE } from '../fabric/primitives.js';
import { PadRole } from '../predict/stimulus.js';
import type { Loom } from './loom.js';
import type { Targets } from './targets.js';

/** The chance that a two-way pad keeps the direction that its wanted faults do not ask for. */
const CONTRARY_CHANCE = 0.1;

/** Decides which way each two-way pad goes, by where its wanted faults lie. */
export function chooseRoles(
  { fabric, roles }: Loom,
  targets: Targets,
  hindrances: Hindrances,
  random: Random,
): void {
  const { pads, graph } = fabric;
  const { starts, readers } = readersOf(fabric);
  const leanings = pads.map(({ receiver, driver, dataPin, enablePin, direction }) => {
    if (direction !== 'both') return direction === 'output' ? Infinity : -Infinity;
    if (hindrances.isBlocked(dataPin) || hindrances.isBlocked(enablePin)) return -1;
    const outgoing = new Set([driver]);
    for (const node of outgoing)
      if (node !== dataPin && node !== enablePin && graph.kind[node] !== NodeKind.Wire)
        for (const input of graph.inputsOf(node)) outgoing.add(input);
    const asOutput = [...outgoing].reduce((sum, node) => sum + targets.countAt(node), 0);
    const incoming = new Set([receiver]);
    let asInput = 0;
    for (const node of incoming) {
      asInput += targets.countAt(node);
      for (const reader of readers.subarray(starts[node], starts[node + 1])) {
        if (graph.kind[reader] !== NodeKind.Wire) incoming.add(reader);
        else asInput += Number(targets.needsInput(reader, graph.inputIndex(reader, node)));
      }
    }
    // An output shows one input of its MUX in a test, where an input can show all its readers.
    const share = asInput + asOutput === 0 ? 0.75 : (2 * asOutput) / (2 * asOutput + asInput);
    return Math.min(Math.max(share, CONTRARY_CHANCE), 1 - CONTRARY_CHANCE) - random.fraction();
  });
  const usable = [...pads.keys()]
    .filter((pad) => pads[pad].held === undefined)
    .sort((left, right) => leanings[left] - leanings[right] || 0);
  roles.fill(PadRole.Data);
  usable.forEach((pad, rank) => {
    // There must be enough inputs to address a LUT beside a clock, and something to read.
    const isOutput = rank === usable.length - 1 || (rank > LUT_SIZE && leanings[pad] > 0);
    if (pads[pad].direction === 'both' ? isOutput : pads[pad].direction === 'output')
      roles[pad] = PadRole.Output;
  });
}
