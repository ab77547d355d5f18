// Tells a rig that does not work from a chip that does not.
import { badInput, type ReweaveError } from '../../../base/errors.js';
import { Random } from '../../../base/random.js';
import { linkError } from '../../../link/link-error.js';
import { Hindrances } from '../../../pnr/hindrances.js';
import { DriverPin, type Fabulous } from '../fabric/fabulous.js';
import { wovenTest } from '../plan/aimed-test.js';
import { padTest, type PadTest } from '../plan/pad-test.js';
import { Circuit } from '../predict/circuit.js';
import { PadRole } from '../predict/stimulus.js';
import { Waves } from '../predict/waves.js';
import { finishWeaving } from '../weave/finish.js';
import { Loom } from '../weave/loom.js';
import { Paths } from '../weave/paths.js';
import { Targets } from '../weave/targets.js';
import { addFixedSources, tiePins, tieTo } from '../weave/ties.js';

const REMEDY =
  "Check the rig's wires, the chip's power, that its project is selected, and how the rig loads it.";

/** The rig is in doubt once this share of the pads reads wrong. */
export const DOUBTFUL_SHARE = 0.75;

/** A configuration that drives each pad of `outputs` with a constant, and releases all other two-way pads. */
function constantOutputs(fabric: Fabulous, outputs: ReadonlyMap<number, number>): PadTest {
  const hindrances = new Hindrances(fabric);
  const random = new Random(0);
  const loom = new Loom(fabric, new Targets(fabric, []), hindrances);
  const paths = new Paths(loom, random);
  addFixedSources(loom);
  loom.roles.set(
    fabric.pads.map(({ direction }, pad) => {
      if (outputs.has(pad)) return PadRole.Output;
      return direction === 'input' ? PadRole.Data : PadRole.Idle;
    }),
  );
  const isQuiet = tiePins(loom, paths, hindrances);
  for (const [pad, level] of outputs) {
    const { driver } = fabric.pads[pad];
    tieTo(loom, paths, hindrances, fabric.graph.input(driver, DriverPin.Data), level);
    tieTo(loom, paths, hindrances, fabric.graph.input(driver, DriverPin.Enable), 1);
  }
  const woven = isQuiet ? finishWeaving(loom, hindrances, random) : undefined;
  if (woven === undefined)
    throw badInput(
      `the quiet pins of ${fabric.name} cannot be held at their levels. Check the chip's description.`,
    );
  const circuit = new Circuit(fabric, woven.configuration);
  const levels = Int32Array.from(fabric.pads, ({ held = 0 }) => -held);
  return padTest('constants', circuit, [
    new Waves(circuit, { roles: woven.roles, levels }).settle(),
  ]);
}

/** Leaves every two-way pad released. */
export function releasingTest(fabric: Fabulous): PadTest {
  const outputs = fabric.pads.flatMap(({ direction }, pad) =>
    direction === 'output' ? [[pad, 0] as const] : [],
  );
  return constantOutputs(fabric, new Map(outputs));
}

/** Two configurations that use almost nothing of the chip, and give each output both levels. */
export function rigTests(fabric: Fabulous): PadTest[] {
  const outputs = [...fabric.pads.keys()].filter((pad) => fabric.pads[pad].direction !== 'input');
  return [0, 1].map((phase) =>
    constantOutputs(fabric, new Map(outputs.map((pad) => [pad, (pad + phase) % 2]))),
  );
}

/** Parities of the inputs, with no flip-flop. */
export function combinationalTest(fabric: Fabulous): PadTest | undefined {
  return wovenTest(fabric, 'parities', {
    faults: [],
    hindrances: new Hindrances(fabric),
    random: new Random(0),
  });
}

export function unresponsivePads(wrong: number, all: number): ReweaveError {
  return linkError(
    `${wrong} of ${all} output pads do not follow the simplest configuration, so the load did not take or the pads are not being read.`,
    REMEDY,
  );
}

export function stillPads(): ReweaveError {
  return linkError(
    "no output pad follows any input, so the rig's levels do not reach the chip.",
    REMEDY,
  );
}

export function lostLoad(test: string): ReweaveError {
  return linkError(
    `the load of configuration ${test} did not take: the chip passes it when it is loaded again.`,
    REMEDY,
  );
}
