// A FABulous chip at its pins. Clocks are routed like any other net, so a flip-flop captures whenever
// the node at its clock pin rises.
import type { Bits } from '../../src/base/bits.js';
import { DEFAULT_SEED, Random } from '../../src/base/random.js';
import { Configuration } from '../../src/fabric/configuration.js';
import { Defects } from '../../src/fabric/defects.js';
import type { Fault } from '../../src/fabric/fault-model.js';
import { NodeKind } from '../../src/fabric/graph.js';
import {
  DriverPin,
  FlipFlopPin,
  type Fabulous,
} from '../../src/families/fabulous/fabric/fabulous.js';
import { blankFrames, readFrames } from '../../src/families/fabulous/fabric/frame-bits.js';
import { loadFrames } from '../../src/families/fabulous/model/frames.js';
import { CLOCK_MARK } from '../../src/link/pad-text.js';
import { Logic, UNKNOWN } from '../logic.js';
import type { Unlisted } from '../unlisted.js';
import type { RigChip } from './rig-server.js';

/** Flip-flops that clock each other settle in this many rounds, or else are taken to ring. */
const MOST_ROUNDS = 64;
const CHARACTERS = '01x';

export class FabulousChip implements RigChip {
  readonly padNames: readonly string[];
  private readonly configuration: Configuration;
  private readonly logic: Logic;
  private readonly frames: Bits;
  private readonly allFlipFlops: Int32Array;
  /** Those that can reach a pin. No other is simulated, since a load makes every one unknown again. */
  private flipFlops = new Int32Array(0);
  /** Whether a flip-flop or a receiver has changed since the logic last settled. */
  private isStale = true;
  /** The slots of `logic.values` that each flip-flop and each driver reads, by pin. */
  private readonly flipFlopSlots: Int32Array[];
  private readonly driverSlots: Int32Array[];
  /** What each flip-flop's clock was, and what it would have taken, when the logic last settled. */
  private readonly clocks: Uint8Array;
  private readonly nextStates: Uint8Array;
  private readonly captured: Uint8Array;
  /** What the rig puts on each pin. */
  private vector = '';

  constructor(
    private readonly fabric: Fabulous,
    faults: readonly Fault[] = [],
    unlisted: readonly Unlisted[] = [],
    /** Decides when flaky wires are wrong. */
    private readonly random = new Random(DEFAULT_SEED),
  ) {
    const { graph, pads } = fabric;
    this.padNames = pads.map(({ bel }) => bel);
    this.configuration = new Configuration(
      fabric,
      fabric.blankBits.slice(),
      new Defects(fabric, faults),
    );
    this.logic = new Logic(this.configuration, 0, unlisted);
    this.frames = blankFrames(fabric);
    this.allFlipFlops = Int32Array.from(graph.kind.keys()).filter(
      (node) => graph.kind[node] === NodeKind.FlipFlop,
    );
    this.flipFlopSlots = Object.values(FlipFlopPin).map(
      () => new Int32Array(this.allFlipFlops.length),
    );
    this.driverSlots = Object.values(DriverPin).map(() => new Int32Array(pads.length));
    this.clocks = new Uint8Array(this.allFlipFlops.length);
    this.nextStates = new Uint8Array(this.allFlipFlops.length);
    this.captured = new Uint8Array(this.allFlipFlops.length);
    this.load(new Uint8Array(0));
  }

  /** Afterwards every flip-flop is unknown, and the rig holds the inputs at rest. */
  load(bytes: Uint8Array): void {
    const { fabric, logic } = this;
    loadFrames(fabric.model, bytes, this.frames);
    readFrames(fabric, this.frames, this.configuration);
    this.compile();
    logic.values.fill(UNKNOWN, 0, fabric.graph.size);
    logic.values[fabric.dedicatedClock] = 0;
    for (const [node, level] of fabric.restingLevels) logic.values[node] = level;
    this.vector = fabric.pads
      .map(({ direction, held = 0 }) => (direction === 'input' ? held : 'z'))
      .join('');
    this.settleLogic();
    this.sampleClocks();
    this.sampleData();
  }

  apply(vector: string): string {
    const { fabric, logic } = this;
    this.vector = vector;
    if (logic.disturb(this.random)) this.isStale = true;
    this.settle();
    let reading = '';
    for (let pad = 0; pad < fabric.pads.length; pad++)
      reading += this.enableOf(pad) === 0 ? 'z' : CHARACTERS[this.pinOf(pad)];
    for (const level of vector.endsWith(CLOCK_MARK) ? [1, 0] : []) {
      logic.values[fabric.dedicatedClock] = level;
      this.settle();
    }
    return reading;
  }

  private compile(): void {
    const { logic, configuration } = this;
    const watched = new Set<number>();
    logic.reset();
    this.driverSlots.forEach((slots, pin) => {
      this.fabric.pads.forEach(
        ({ driver }, pad) => (slots[pad] = logic.watch(configuration.input(driver, pin))),
      );
    });
    for (let before = -1; watched.size > before;) {
      before = watched.size;
      logic.trace();
      for (const flipFlop of this.allFlipFlops) {
        if (!logic.isWatched(flipFlop) || watched.has(flipFlop)) continue;
        this.flipFlopSlots.forEach(
          (slots, pin) => (slots[watched.size] = logic.watch(configuration.input(flipFlop, pin))),
        );
        watched.add(flipFlop);
      }
    }
    logic.finish();
    logic.compileSteps();
    this.flipFlops = Int32Array.from(watched);
    this.isStale = true;
  }

  private settle(): void {
    for (let round = 0; round <= 2 * MOST_ROUNDS; round++) {
      const hasMoved = this.settleLogic();
      this.isStale = this.capture(round >= MOST_ROUNDS);
      if (hasMoved || this.isStale) this.sampleData();
      if (!this.isStale) return;
    }
  }

  /** A pad's receiver sees its own driver, so the logic may have to settle again behind it. Says whether it had to settle at all. */
  private settleLogic(): boolean {
    if (!this.receive() && !this.isStale) return false;
    this.logic.settle();
    for (let round = 0; round < this.fabric.pads.length && this.receive(); round++)
      this.logic.settle();
    return true;
  }

  /** Brings the receivers up to date with the pins, and says whether any that is read changed. */
  private receive(): boolean {
    const { logic } = this;
    const { pads } = this.fabric;
    let hasChanged = false;
    for (let pad = 0; pad < pads.length; pad++) {
      const { receiver, readsBack } = pads[pad];
      const level = readsBack ?? this.pinOf(pad);
      hasChanged ||= logic.values[receiver] !== level && logic.isWatched(receiver);
      logic.values[receiver] = level;
    }
    return hasChanged;
  }

  private enableOf(pad: number): number {
    return this.logic.values[this.driverSlots[DriverPin.Enable][pad]];
  }

  /** A pin that floats is unknown, and so is one on which the chip and the rig fight. */
  private pinOf(pad: number): number {
    const fromRig = this.vector[pad] === 'z' ? UNKNOWN : Number(this.vector[pad] === '1');
    const fromChip = this.logic.values[this.driverSlots[DriverPin.Data][pad]];
    const enable = this.enableOf(pad);
    if (enable === 0) return fromRig;
    return enable === 1 && this.vector[pad] === 'z' ? fromChip : merged(fromChip, fromRig);
  }

  /** Flip-flops whose clocks have risen take what stood at their pins before. Says whether any changed. */
  private capture(isRinging: boolean): boolean {
    const { values } = this.logic;
    const { flipFlops, clocks, nextStates, captured } = this;
    const clockSlots = this.flipFlopSlots[FlipFlopPin.Clock];
    let hasChanged = false;
    // Every clock is read before any flip-flop changes, since one may be the clock of another.
    for (let index = 0; index < flipFlops.length; index++) {
      const now = values[clockSlots[index]];
      const state = values[flipFlops[index]];
      if (clocks[index] === 1 || now === 0) captured[index] = state;
      else if (clocks[index] === UNKNOWN || now === UNKNOWN || isRinging)
        captured[index] = merged(state, nextStates[index]);
      else captured[index] = nextStates[index];
      hasChanged ||= captured[index] !== state;
      clocks[index] = now;
    }
    for (let index = 0; hasChanged && index < flipFlops.length; index++)
      values[flipFlops[index]] = captured[index];
    return hasChanged;
  }

  private sampleClocks(): void {
    const slots = this.flipFlopSlots[FlipFlopPin.Clock];
    for (let index = 0; index < this.flipFlops.length; index++)
      this.clocks[index] = this.logic.values[slots[index]];
  }

  private sampleData(): void {
    const { values } = this.logic;
    const { flipFlops, flipFlopSlots, nextStates } = this;
    for (let index = 0; index < flipFlops.length; index++) {
      const data = values[flipFlopSlots[FlipFlopPin.Data][index]];
      const enable = values[flipFlopSlots[FlipFlopPin.Enable][index]];
      const state = values[flipFlops[index]];
      if (enable === UNKNOWN) nextStates[index] = merged(state, data);
      else nextStates[index] = enable === 1 ? data : state;
    }
  }
}

/** The value of something that may be either of two. */
function merged(one: number, other: number): number {
  return one === other ? one : UNKNOWN;
}
