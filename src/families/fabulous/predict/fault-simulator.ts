// Tries one more fault on a circuit whose values are known, and evaluates only what it changes.
import { bitCount } from '../../../base/bits.js';
import { perFabric } from '../../../fabric/fabric.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { Agenda } from './agenda.js';
import { NO_CODE, type Circuit } from './circuit.js';
import { elementsOf, MOST_PINS } from './elements.js';
import { FaultPlace, faultTableOf, type FaultTable } from './fault-table.js';
import { allOrNone, MOST_PASSES, NO_GUESS, Waves } from './waves.js';

/** Several unknown values, each 0 or 1, can give the right readings by luck, but not for this long. */
const LEAST_BLURRED_VECTORS = 12;

/** Copying all values is quicker than undoing more changes than this. */
const MOST_UNDONE = 1024;

export class FaultSimulator {
  /** The values under the fault that was tried last. */
  private waves: Waves | undefined;
  /** What they were copied from, and the first of the elements that have changed since. */
  private copied: Waves | undefined;
  private readonly changed = new Int32Array(MOST_UNDONE);
  private changeCount = 0;
  private readonly table: FaultTable;
  private readonly agenda: Agenda;
  private readonly visited: Int32Array;
  private visit = 0;
  private firstReaderRank = 0;
  /** No element past this one is evaluated. */
  private lastRank: number;
  private readonly isSetting: Uint8Array;
  /** Whether the fault that was tried last closed a loop. */
  private isLooped = false;
  /** The slot whose value comes round that loop. */
  private loopSlot = 0;
  /** While `shows` is at work, what it compares with. */
  private sound: Waves | undefined;
  private care: Int32Array | undefined;

  constructor(fabric: Fabulous) {
    this.table = faultTableOf(fabric);
    this.lastRank = elementsOf(fabric).count;
    this.agenda = new Agenda(elementsOf(fabric).count);
    this.isSetting = new Uint8Array(fabric.graph.size);
    for (const { settings } of fabric.blocks)
      for (const node of Object.values(settings)) this.isSetting[node] = 1;
    this.visited = new Int32Array(elementsOf(fabric).count);
  }

  /** Whether a fault changes anything that can reach a pad, for some stimulus or other. */
  isActive(circuit: Circuit, fault: number): boolean {
    return circuit.isObserved(this.table.node[fault]) && this.changesItsNode(circuit, fault);
  }

  changesItsNode(circuit: Circuit, fault: number): boolean {
    const node = this.table.node[fault];
    const place = this.table.place[fault];
    const index = this.table.index[fault];
    if (place === FaultPlace.Output) return true;
    const element = circuit.elements.elementOf[node];
    if (element >= 0) {
      const isStuck = circuit.slotOf[node] !== element;
      return (
        !isStuck &&
        (place === FaultPlace.Input || ((circuit.tables[element] >> index) & 1) !== (fault & 1))
      );
    }
    const code = circuit.codes[node];
    if (place === FaultPlace.Input) return code === index;
    return code !== NO_CODE && ((code >> index) & 1) !== (fault & 1);
  }

  /** Faults with one key hold the same pins at the same level, and so act alike. Others have -1. */
  keyOf(circuit: Circuit, fault: number): number {
    const node = this.table.node[fault];
    const place = this.table.place[fault];
    if (
      place === FaultPlace.Cell ||
      (place === FaultPlace.Input && circuit.elements.elementOf[node] >= 0)
    )
      return -1;
    const pins =
      circuit.firstPinBehind(node) * (circuit.watchedPins.length + 1) +
      circuit.endOfPinsBehind(node);
    return 2 * pins + (fault & 1);
  }

  /** The values with an active fault. They last until the next call. With `pad`, only that one's is sure to be right. */
  simulate(sound: Waves, fault: number, pad?: number): Waves {
    const { rank, elements } = sound.circuit;
    if (pad !== undefined && !this.mayFeedBack(sound, fault))
      this.lastRank = rank[elements.drivers[pad]];
    const waves = this.inject(sound, fault, NO_GUESS);
    this.lastRank = elements.count;
    if (this.isLooped) this.resolveLoop(waves, this.table.node[fault]);
    return waves;
  }

  /** A loop that the fault closes is left unknown. */
  private inject(sound: Waves, fault: number, guess: number): Waves {
    const { circuit } = sound;
    this.waves ??= new Waves(circuit, sound.stimulus);
    const { waves } = this;
    waves.circuit = circuit;
    waves.stimulus = sound.stimulus;
    waves.guess = guess;
    this.restore(waves, sound);
    this.isLooped = false;

    const node = this.table.node[fault];
    const place = this.table.place[fault];
    const index = this.table.index[fault];
    const element = circuit.elements.elementOf[node];
    const { faultSlot } = circuit.elements;
    waves.high[faultSlot] = allOrNone(fault);
    waves.low[faultSlot] = ~waves.high[faultSlot];
    if (element < 0 && place === FaultPlace.Cell)
      this.misselect(waves, node, circuit.codes[node] ^ (1 << index));
    if (element < 0 || place === FaultPlace.Output) this.replaceNode(waves, node);
    else if (place === FaultPlace.Input)
      this.replacePin(waves, element, MOST_PINS * element + index);
    else this.flipCell(waves, element, index);
    return waves;
  }

  /**
   * Whether a fault is sure to change a reading among `care`, which has a word for each pad. With `mayGuess`,
   * a frozen flip-flop, a floating pin or a wrong input of no known value counts if it shows both as a 0 and as a 1.
   */
  shows(sound: Waves, care: Int32Array, fault: number, mayGuess: boolean): boolean {
    const faulty = this.simulateUntilShown(sound, care, fault, NO_GUESS);
    if (differs(sound, faulty, care)) return true;
    const { drivers } = sound.circuit.elements;
    let blurred = 0;
    for (let pad = 0; pad < care.length; pad++)
      blurred |= care[pad] & sound.known(drivers[pad]) & ~faulty.known(drivers[pad]);
    if (!mayGuess || bitCount(blurred) < LEAST_BLURRED_VECTORS || this.isLooped) return false;
    return (
      differs(sound, this.simulateUntilShown(sound, care, fault, 0), care) &&
      differs(sound, this.simulateUntilShown(sound, care, fault, 1), care)
    );
  }

  /** It stops at the first pad that differs, unless feedback could still change that pad. */
  private simulateUntilShown(sound: Waves, care: Int32Array, fault: number, guess: number): Waves {
    this.sound = this.mayFeedBack(sound, fault) ? undefined : sound;
    this.care = care;
    const faulty = this.inject(sound, fault, guess);
    this.sound = undefined;
    return faulty;
  }

  /** Gives `waves` the sound values, by undoing the last fault if that was tried on the same ones. */
  private restore(waves: Waves, sound: Waves): void {
    if (this.copied === sound && this.changeCount <= this.changed.length) {
      for (let at = 0; at < this.changeCount; at++) {
        waves.high[this.changed[at]] = sound.high[this.changed[at]];
        waves.low[this.changed[at]] = sound.low[this.changed[at]];
      }
    } else {
      waves.high.set(sound.high);
      waves.low.set(sound.low);
    }
    this.copied = sound;
    this.changeCount = 0;
  }

  private mayFeedBack({ circuit }: Waves, fault: number): boolean {
    return circuit.hasFeedback || this.isSetting[this.table.node[fault]] === 1;
  }

  private hasShownAt(element: number, faulty: Waves): boolean {
    const { sound, care } = this;
    const { kind, padOf } = faulty.circuit.elements;
    if (kind[element] !== NodeKind.PadDriver || sound === undefined || care === undefined)
      return false;
    return (differencesAt(sound, faulty, element) & care[padOf[element]]) !== 0;
  }

  /** Puts the value of the input that a MUX takes by mistake into the fault's slot. */
  private misselect(waves: Waves, mux: number, code: number): void {
    const { circuit, high, low } = waves;
    const { faultSlot, unknownSlot } = circuit.elements;
    const source = circuit.nodeFor(circuit.configuration.input(mux, code));
    this.visit++;
    this.firstReaderRank = circuit.elements.count;
    for (let at = circuit.firstPinBehind(mux); at < circuit.endOfPinsBehind(mux); at++)
      this.firstReaderRank = Math.min(this.firstReaderRank, circuit.watchedRanks[at]);
    this.isLooped = this.dependsOn(circuit, source, mux);
    if (this.isLooped) this.lastRank = circuit.elements.count;
    this.loopSlot = circuit.follows(source, mux) ? unknownSlot : circuit.slotOf[source];
    const slot = this.isLooped ? unknownSlot : circuit.slotOf[source];
    high[faultSlot] = high[slot];
    low[faultSlot] = low[slot];
    waves.makeGuess(faultSlot);
  }

  /** A loop has a value wherever another pin forces a gate in it. */
  private resolveLoop(waves: Waves, mux: number): void {
    const { high, low, circuit } = waves;
    const { faultSlot } = circuit.elements;
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      if (high[faultSlot] === high[this.loopSlot] && low[faultSlot] === low[this.loopSlot]) return;
      high[faultSlot] = high[this.loopSlot];
      low[faultSlot] = low[this.loopSlot];
      this.replaceNode(waves, mux);
    }
  }

  private dependsOn(circuit: Circuit, node: number, mux: number): boolean {
    if (circuit.follows(node, mux)) return true;
    const element = circuit.slotOf[node];
    if (element >= circuit.elements.count || this.visited[element] === this.visit) return false;
    // What comes before all the MUX's readers cannot depend on it.
    if (circuit.rank[element] < this.firstReaderRank && !circuit.hasFeedback) return false;
    this.visited[element] = this.visit;
    for (let pin = 0; pin < MOST_PINS; pin++) {
      if (
        circuit.isLive(element, pin) &&
        this.dependsOn(circuit, circuit.pinNodes[MOST_PINS * element + pin], mux)
      )
        return true;
    }
    return false;
  }

  private replaceNode(waves: Waves, node: number): void {
    const { circuit } = waves;
    const { watchedPins, pinSlots } = circuit;
    const first = circuit.firstPinBehind(node);
    const end = circuit.endOfPinsBehind(node);
    for (let at = first; at < end; at++) pinSlots[watchedPins[at]] = circuit.elements.faultSlot;
    circuit.markReaders(node, this.agenda);
    this.propagate(waves);
    for (let at = first; at < end; at++) pinSlots[watchedPins[at]] = circuit.slotOf[node];
  }

  private replacePin(waves: Waves, element: number, pin: number): void {
    const { circuit } = waves;
    const slot = circuit.pinSlots[pin];
    circuit.pinSlots[pin] = circuit.elements.faultSlot;
    this.agenda.add(circuit.rank[element]);
    this.propagate(waves);
    circuit.pinSlots[pin] = slot;
  }

  private flipCell(waves: Waves, element: number, cell: number): void {
    const { circuit } = waves;
    const table = circuit.tables[element];
    circuit.setTable(element, table ^ (1 << cell));
    this.agenda.add(circuit.rank[element]);
    this.propagate(waves);
    circuit.setTable(element, table);
  }

  /** In signal order. Only feedback leaves anything for a further pass. */
  private propagate(waves: Waves): void {
    const { circuit } = waves;
    const { agenda } = this;
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      let rank = agenda.take(0);
      if (rank < 0) return;
      for (; rank >= 0; rank = agenda.take(rank + 1)) {
        if (rank > this.lastRank) {
          agenda.clear();
          return;
        }
        const element = circuit.order[rank];
        if (!waves.update(element)) continue;
        if (this.changeCount < this.changed.length) this.changed[this.changeCount] = element;
        this.changeCount++;
        if (this.hasShownAt(element, waves)) agenda.clear();
        else circuit.markReaders(circuit.elements.nodeOf[element], agenda);
      }
    }
    agenda.clear();
  }
}

function differencesAt(sound: Waves, faulty: Waves, slot: number): number {
  return (sound.high[slot] ^ faulty.high[slot]) & sound.known(slot) & faulty.known(slot);
}

function differs(sound: Waves, faulty: Waves, care: Int32Array): boolean {
  const { drivers } = sound.circuit.elements;
  for (let pad = 0; pad < care.length; pad++)
    if ((differencesAt(sound, faulty, drivers[pad]) & care[pad]) !== 0) return true;
  return false;
}

/** One serves a fabric, since each use runs to its end without a pause. */
export const faultSimulatorOf = perFabric((fabric: Fabulous) => new FaultSimulator(fabric));
