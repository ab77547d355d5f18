// Evaluates a circuit for all 32 vectors of a stimulus at once. A value is two masks: the vectors in
// which it can be 1, and those in which it can be 0. It errs towards unknown: a flip-flop starts so in
// every stimulus, and so is whatever depends on a race, a loop, or a pin that the rig does not drive.
import { NodeKind } from '../../../fabric/graph.js';
import { DriverPin, FlipFlopPin } from '../fabric/fabulous.js';
import { Agenda } from './agenda.js';
import { Shape, type Circuit } from './circuit.js';
import { MOST_PINS } from './elements.js';
import { CLOCK_STEPS, isDrivenByRig, VECTORS_PER_STIMULUS, type Stimulus } from './stimulus.js';

/** In place of a guess: unknown states and floating pins stay unknown. */
export const NO_GUESS = -1;

/** Feedback through flip-flops gains a clock edge in each pass, and a stimulus has fewer than this. */
export const MOST_PASSES = 40;

export class Waves {
  readonly high: Int32Array;
  readonly low: Int32Array;
  /** 0 or 1 makes that the first state of flip-flops and memories and the level of floating pins, and ignores races. */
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
    const { order, hasFeedback, observedCount } = this.circuit;
    if (hasFeedback) this.settleObserved();
    for (let pass = 0, hasChanged = true; hasChanged && pass < MOST_PASSES; pass++) {
      hasChanged = false;
      for (let rank = hasFeedback ? observedCount : 0; rank < order.length; rank++)
        if (this.update(order[rank])) hasChanged = hasFeedback;
    }
    return this;
  }

  /** After the first pass, only what feedback changes is worked out again. */
  private settleObserved(): void {
    const { circuit } = this;
    const agenda = new Agenda(circuit.observedCount);
    for (let rank = 0; rank < circuit.observedCount; rank++) agenda.add(rank);
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      for (let rank = agenda.take(0); rank >= 0; rank = agenda.take(rank + 1)) {
        const element = circuit.order[rank];
        if (this.update(element)) circuit.markReaders(circuit.elements.nodeOf[element], agenda);
      }
    }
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
    const shape = this.circuit.shapes[element];
    if (shape === Shape.Choice) this.choose(element);
    else if (shape === Shape.Parity) this.addUp(element);
    else if (kind === NodeKind.FlipFlop) this.clock(element);
    else if (kind === NodeKind.PadDriver) this.drive(element);
    else if (kind === NodeKind.PadInput) this.receive(element);
    else if (kind === NodeKind.Unknown) this.rest(element);
    else this.lookUp(element);
    if (this.guess !== NO_GUESS && this.circuit.elements.isMemoryOutput[element] === 1)
      this.makeGuess(element);
    return this.high[element] !== before || this.low[element] !== lowBefore;
  }

  /** Gives a slot the guessed level wherever it is unknown. */
  makeGuess(slot: number): void {
    if (this.guess === 0) this.high[slot] = ~this.low[slot];
    else if (this.guess === 1) this.low[slot] = ~this.high[slot];
  }

  private choose(element: number): void {
    const { high, low } = this;
    const { pinSlots } = this.circuit;
    const select = pinSlots[MOST_PINS * element];
    const ifLow = pinSlots[MOST_PINS * element + 1];
    const ifHigh = pinSlots[MOST_PINS * element + 2];
    const canBeHigh = (low[select] & high[ifLow]) | (high[select] & high[ifHigh]);
    low[element] = (low[select] & low[ifLow]) | (high[select] & low[ifHigh]);
    high[element] = canBeHigh;
  }

  private addUp(element: number): void {
    const { high, low, circuit } = this;
    let sum = allOrNone(circuit.tables[element]);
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

  /** Each row of the table can be chosen in some vectors. The output can be what any of those rows holds. */
  private lookUp(element: number): void {
    const { high, low } = this;
    const { pinSlots, tables, livePins } = this.circuit;
    const first = pinSlots[MOST_PINS * element];
    const second = pinSlots[MOST_PINS * element + 1];
    const third = pinSlots[MOST_PINS * element + 2];
    const fourth = pinSlots[MOST_PINS * element + 3];
    const row0 = low[second] & low[first];
    const row1 = low[second] & high[first];
    const row2 = high[second] & low[first];
    const row3 = high[second] & high[first];
    const hasFourth = livePins[element] >= 8;
    let canBeHigh = 0;
    let canBeLow = 0;
    for (let quarter = 0; quarter < (hasFourth ? 4 : 2); quarter++) {
      const byThird = quarter & 1 ? high[third] : low[third];
      const chosen = hasFourth ? byThird & (quarter & 2 ? high[fourth] : low[fourth]) : byThird;
      const cells = tables[element] >> (4 * quarter);
      const cell0 = allOrNone(cells);
      const cell1 = allOrNone(cells >> 1);
      const cell2 = allOrNone(cells >> 2);
      const cell3 = allOrNone(cells >> 3);
      canBeHigh |= chosen & ((row0 & cell0) | (row1 & cell1) | (row2 & cell2) | (row3 & cell3));
      canBeLow |= chosen & ((row0 & ~cell0) | (row1 & ~cell1) | (row2 & ~cell2) | (row3 & ~cell3));
    }
    const unknown =
      this.circuit.elements.isProductCell[element] === 1
        ? ~(this.known(first) & this.known(second))
        : 0;
    high[element] = canBeHigh | unknown;
    low[element] = canBeLow | unknown;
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
    const mayRace =
      !this.trustsHoldTimes &&
      guess === NO_GUESS &&
      this.circuit.elements.isAccumulator[element] === 0;
    const mayLoad = mayRise & atEdge(high[enable], mayRace);
    const mayHold = ~surelyRises | atEdge(low[enable], mayRace);
    const loadsHigh = mayLoad & atEdge(high[data], mayRace);
    const loadsLow = mayLoad & atEdge(low[data], mayRace);
    high[element] = heldOn(loadsHigh | Number(guess !== 0), mayHold);
    low[element] = heldOn(loadsLow | Number(guess !== 1), mayHold);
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

/** What a flip-flop may take: the value before each edge, or if that is a race, the one after. */
function atEdge(word: number, mayRace: boolean): number {
  return mayRace ? (word << 1) | word : word << 1;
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

/** The lowest bit, in every vector. Negating would give -0, which is no small integer. */
export function allOrNone(bits: number): number {
  return (bits << 31) >> 31;
}
