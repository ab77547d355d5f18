// What stands between the fabric and the board: the drivers of a design's output pads.
import type { Bits } from '../../../base/bits.js';
import type { StuckFault } from '../../../fabric/fault-model.js';
import { stuckOutput } from '../../../fabric/faults.js';
import type { ChipOperation, ChipPort } from '../../../link/port.js';
import { unlessUnrecorded } from '../../../link/unrecorded.js';
import type { LiveResult } from '../../build.js';
import { bindingOf } from '../pnr/implementation.js';
import { runBatch, setControls, shiftIn } from '../tap/operations.js';
import type { BuildParts } from './parts.js';

/** A pin is wrong only if it is so every time. */
const COMPARISONS = 3;

const READ: ChipOperation = { op: 'read-pads' };

export interface WrongPin {
  readonly port: string;
  /** Its driver, stuck at what the pin showed. */
  readonly fault: StuckFault;
}

export interface PinComparison {
  readonly wrong: WrongPin[];
  readonly transients: number;
}

/** Lets the loaded design drive the board, unless an output pin differs from the fabric's side of its pad. */
export async function goLive(port: ChipPort, build: BuildParts): Promise<LiveResult> {
  const { fabric } = build.placement;
  const live = setControls({ releasePads: false });
  const restart = shiftIn('scan', build.bitstream.state);
  // Setting the pads stops the design's clock, so both sides are read in one state.
  const stop: ChipOperation = { op: 'drive-pads', values: new Uint8Array(fabric.pads.length) };
  const { wrong = [], transients = 0 } =
    (await unlessUnrecorded(() =>
      comparePins(port, build, [live, stop, READ, setControls(), READ, restart]),
    )) ?? {};
  if (wrong.length === 0) await runBatch(port, fabric, [live]);
  return { wrongPins: wrong.map((pin) => pin.port), transients };
}

/** Drives the pins under each of some vectors. A vector is the operations that set the state and the inputs. */
export function provePins(
  port: ChipPort,
  build: BuildParts,
  vectors: readonly (readonly ChipOperation[])[],
): Promise<PinComparison> {
  const drive = setControls({ testMode: true, releasePads: false });
  const operations = vectors.flatMap((vector) => [...vector, drive, READ, setControls(), READ]);
  return comparePins(port, build, operations);
}

/** `operations` read the pads in pairs: the pins, and then the fabric's side. */
async function comparePins(
  port: ChipPort,
  { placement }: BuildParts,
  operations: readonly ChipOperation[],
): Promise<PinComparison> {
  const { fabric } = placement;
  let open = [...bindingOf(placement).outputs].flatMap(([name, pad]) =>
    [0, 1].map((value) => ({ port: name, pad, value })),
  );
  let transients = 0;
  for (let turn = 0; turn < COMPARISONS && open.length > 0; turn++) {
    const answers = await runBatch(port, fabric, operations);
    const isStuckIn = (pins: Bits, index: number, pad: number, value: number): boolean =>
      index % 2 === 0 && pins[pad] === value && answers[index + 1][pad] !== value;
    open = open.filter(({ pad, value }) =>
      answers.some((pins, index) => isStuckIn(pins, index, pad, value)),
    );
    transients = Number(turn > 0 && open.length === 0);
  }
  const wrong = open.map((pin) => ({
    port: pin.port,
    fault: stuckOutput(fabric.pads[pin.pad].driver, pin.value),
  }));
  return { wrong, transients };
}
