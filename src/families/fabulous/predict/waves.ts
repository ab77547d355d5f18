// Evaluates a circuit for all 32 vectors of a stimulus at once. A value is two masks: the vectors in
// which it can be 1, and those in which it can be 0. It errs towards unknown: a flip-flop starts so in
// every stimulus, and so is whatever depends on a race, a loop, or a pin that the rig does not drive.
import { NodeKind } from '../../../fabric/graph.js';
import { DriverPin, FlipFlopPin } from '../fabric/fabulous.js';
import type { Circuit } from './circuit.js';
import { MOST_PINS } from './elements.js';
import { CLOCK_STEPS, isDrivenByRig, VECTORS_PER_STIMULUS, type Stimulus } from './stimulus.js';

/** In place of a guess: unknown states and floating pins stay unknown. */
export const NO_GUESS = -1;

/** Feedback through flip-flops gains a clock edge in each pass, and a stimulus has fewer than this. */
const MOST_PASSES = 40;

const rowHighs = new Int32Array(1 << MOST_PINS);
const rowLows = new Int32Array(1 << MOST_PINS);

export class Waves {
  readonly high: Int32Array;
  readonly low: Int32Array;
  /** 0 or 1 makes that the first state of flip-flops and the level of floating pins, and ignores races. */
  guess = NO_GUESS;
  /** Whether a flip-flop may feed another on the same clock edge, as in a user's design. */
  trustsHoldTimes = false;

  constructor(
    public circuit: Circuit,
    public stimulus: Stimulus,
  ) {
    this.high = new Int32Array(circuit.elements.faultSlot + 1).fill(-1);
    this.low = this.high.slice();
  }

  /** Works out every element, from all unknown. */
  settle(): this {
    const { order, hasFeedback } = this.circuit;
    for (
      let pass = 0, hasChanged = true;
      hasChanged && pass < (hasFeedback ? MOST_PASSES : 1);
      pass++
    ) {
      hasChanged = false;
      for (const element of order) if (this.update(element)) hasChanged = true;
    }
    return this;
  }

  /** The vectors in which a slot's value is certain. */
  known(slot: number): number {
    return this.high[slot] ^ this.low[slot];
  }

  /** Evaluates one element, and says whether it changed. */
  update(element: number): boolean {
    const before = this.high[element];
    const lowBefore = this.low[element];
    const kind = this.circuit.elements.kind[element];
    if (kind === NodeKind.FlipFlop) this.clock(element);
    else if (kind === NodeKind.PadDriver) this.drive(element);
    else if (kind === NodeKind.PadInput) this.receive(element);
    else if (kind === NodeKind.Unknown) this.rest(element);
    else if (this.circuit.isParity[element] === 1) this.addUp(element);
    else this.lookUp(element);
    return this.high[element] !== before || this.low[element] !== lowBefore;
  }

  private addUp(element: number): void {
    const { high, low, circuit } = this;
    let sum = -(circuit.tables[element] & 1);
    let unknown = 0;
    for (let pin = 0, live = circuit.livePins[element]; live !== 0; pin++, live >>= 1) {
      if ((live & 1) === 0) continue;
      const slot = circuit.pinSlots[MOST_PINS * element + pin];
      sum ^= high[slot];
      unknown |= high[slot] & low[slot];
    }
    high[element] = sum | unknown;
    low[element] = ~sum | unknown;
  }

  /** Halves the table once for each pin. */
  private lookUp(element: number): void {
    const { high, low, circuit } = this;
    const rows = 1 << (32 - Math.clz32(circuit.livePins[element]));
    for (let row = 0; row < rows; row++) {
      rowHighs[row] = -((circuit.tables[element] >> row) & 1);
      rowLows[row] = ~rowHighs[row];
    }
    for (let pin = 0, left = rows >> 1; left > 0; pin++, left >>= 1) {
      const slot = circuit.pinSlots[MOST_PINS * element + pin];
      for (let row = 0; row < left; row++) {
        rowHighs[row] = (low[slot] & rowHighs[2 * row]) | (high[slot] & rowHighs[2 * row + 1]);
        rowLows[row] = (low[slot] & rowLows[2 * row]) | (high[slot] & rowLows[2 * row + 1]);
      }
    }
    high[element] = rowHighs[0];
    low[element] = rowLows[0];
  }

  private clock(element: number): void {
    const { high, low, guess } = this;
    const { pinSlots } = this.circuit;
    const data = pinSlots[MOST_PINS * element + FlipFlopPin.Data];
    const clock = pinSlots[MOST_PINS * element + FlipFlopPin.Clock];
    const enable = pinSlots[MOST_PINS * element + FlipFlopPin.Enable];
    const mayRise = (low[clock] << 1) & high[clock];
    if ((mayRise & ~CLOCK_STEPS) !== 0 && guess === NO_GUESS) {
      // A clock that follows the data pins may glitch as they change.
      high[element] = -1;
      low[element] = -1;
      return;
    }
    const surelyRises = mayRise & this.known(clock) & (this.known(clock) << 1);
    const mayLoad = mayRise & this.atEdge(high[enable]);
    const mayHold = ~surelyRises | this.atEdge(low[enable]);
    const loadsHigh = mayLoad & this.atEdge(high[data]);
    const loadsLow = mayLoad & this.atEdge(low[data]);
    high[element] = heldOn(loadsHigh | Number(guess !== 0), mayHold);
    low[element] = heldOn(loadsLow | Number(guess !== 1), mayHold);
  }

  /** What a flip-flop may take: the value before each edge, or if that is a race, the one after. */
  private atEdge(word: number): number {
    return this.trustsHoldTimes || this.guess !== NO_GUESS ? word << 1 : (word << 1) | word;
  }

  private drive(element: number): void {
    const { high, low, guess } = this;
    const data = this.circuit.pinSlots[MOST_PINS * element + DriverPin.Data];
    const enable = this.circuit.pinSlots[MOST_PINS * element + DriverPin.Enable];
    high[element] = (high[enable] & high[data]) | (guess === 0 ? 0 : low[enable]);
    low[element] = (high[enable] & low[data]) | (guess === 1 ? 0 : low[enable]);
  }

  private receive(element: number): void {
    const { circuit, stimulus } = this;
    const pad = circuit.elements.padOf[element];
    const fights = circuit.isLive(element, 0)
      ? this.high[circuit.pinSlots[MOST_PINS * element]]
      : 0;
    const unknown = isDrivenByRig(stimulus.roles[pad]) ? fights : -1;
    this.high[element] = stimulus.levels[pad] | unknown;
    this.low[element] = ~stimulus.levels[pad] | unknown;
  }

  private rest(element: number): void {
    const { fabric, elements } = this.circuit;
    const node = elements.nodeOf[element];
    const level = fabric.restingLevels.get(node);
    if (level === undefined && node !== fabric.dedicatedClock) return;
    // The dedicated clock is pulsed between each even vector and the next.
    this.high[element] = level === undefined ? CLOCK_STEPS : -level;
    this.low[element] = ~this.high[element];
  }
}

/** Carries each 1 of `set` on through the vectors of `holding` that follow it. */
function heldOn(set: number, holding: number): number {
  let held = set;
  let through = holding;
  for (let span = 1; span < VECTORS_PER_STIMULUS; span <<= 1) {
    held |= (held << span) & through;
    through &= through << span;
  }
  return held;
}
