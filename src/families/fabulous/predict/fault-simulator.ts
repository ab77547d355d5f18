// Tries one more fault on a circuit whose values are known, and evaluates only what it changes.
import { perFabric } from '../../../fabric/fabric.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { NO_CODE, type Circuit } from './circuit.js';
import { elementsOf, MOST_PINS } from './elements.js';
import { FaultPlace, faultTableOf, type FaultTable } from './fault-table.js';
import { NO_GUESS, Waves } from './waves.js';

export class FaultSimulator {
  /** The values under the fault that was tried last. */
  private waves: Waves | undefined;
  private readonly table: FaultTable;
  private readonly isDirty: Uint8Array;
  private firstDirty = 0;
  private readonly visited: Int32Array;
  private visit = 0;

  constructor(fabric: Fabulous) {
    this.table = faultTableOf(fabric);
    this.isDirty = new Uint8Array(elementsOf(fabric).count);
    this.visited = new Int32Array(elementsOf(fabric).count);
  }

  /** Whether a fault changes anything that can reach a pad, for some stimulus or other. */
  isActive(circuit: Circuit, fault: number): boolean {
    const node = this.table.node[fault];
    const place = this.table.place[fault];
    const index = this.table.index[fault];
    if (!circuit.isObserved(node)) return false;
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

  /** The values with an active fault. They last until the next call. */
  simulate(sound: Waves, fault: number, guess = NO_GUESS): Waves {
    const { circuit } = sound;
    const waves = (this.waves ??= new Waves(circuit, sound.stimulus));
    waves.circuit = circuit;
    waves.stimulus = sound.stimulus;
    waves.guess = guess;
    waves.high.set(sound.high);
    waves.low.set(sound.low);
    this.firstDirty = circuit.observedCount;

    const node = this.table.node[fault];
    const place = this.table.place[fault];
    const index = this.table.index[fault];
    const element = circuit.elements.elementOf[node];
    const { faultSlot } = circuit.elements;
    waves.high[faultSlot] = -(fault & 1);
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
   * Whether a fault is sure to change a reading among `care`, which has a word for each pad. A frozen
   * flip-flop or a floating pin is unknown, and counts if it shows both as a 0 and as a 1.
   */
  shows(sound: Waves, care: Int32Array, fault: number): boolean {
    const faulty = this.simulate(sound, fault);
    if (differs(sound, faulty, care)) return true;
    const { drivers, faultSlot } = sound.circuit.elements;
    let blurred = 0;
    for (let pad = 0; pad < care.length; pad++)
      blurred |= care[pad] & sound.known(drivers[pad]) & ~faulty.known(drivers[pad]);
    if (blurred === 0 || faulty.known(faultSlot) === 0) return false;
    return (
      differs(sound, this.simulate(sound, fault, 0), care) &&
      differs(sound, this.simulate(sound, fault, 1), care)
    );
  }

  /** Puts the value of the input that a MUX takes by mistake into the fault's slot. */
  private misselect(waves: Waves, mux: number, code: number): void {
    const { circuit, high, low } = waves;
    const { faultSlot, unknownSlot } = circuit.elements;
    const source = circuit.nodeFor(circuit.configuration.input(mux, code));
    this.visit++;
    const slot = this.dependsOn(circuit, source, mux) ? unknownSlot : circuit.slotOf[source];
    high[faultSlot] = high[slot];
    low[faultSlot] = low[slot];
  }

  private dependsOn(circuit: Circuit, node: number, mux: number): boolean {
    if (circuit.follows(node, mux)) return true;
    const element = circuit.slotOf[node];
    if (element >= circuit.elements.count || this.visited[element] === this.visit) return false;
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
    this.markReaders(circuit, node);
    this.propagate(waves);
    for (let at = first; at < end; at++) pinSlots[watchedPins[at]] = circuit.slotOf[node];
  }

  private replacePin(waves: Waves, element: number, pin: number): void {
    const { circuit } = waves;
    const slot = circuit.pinSlots[pin];
    circuit.pinSlots[pin] = circuit.elements.faultSlot;
    this.mark(circuit.rank[element]);
    this.propagate(waves);
    circuit.pinSlots[pin] = slot;
  }

  private flipCell(waves: Waves, element: number, cell: number): void {
    const { circuit } = waves;
    const table = circuit.tables[element];
    circuit.setTable(element, table ^ (1 << cell));
    this.mark(circuit.rank[element]);
    this.propagate(waves);
    circuit.setTable(element, table);
  }

  private mark(rank: number): void {
    this.isDirty[rank] = 1;
    this.firstDirty = Math.min(this.firstDirty, rank);
  }

  private markReaders(circuit: Circuit, node: number): void {
    for (
      let at = circuit.firstPinBehind(node), end = circuit.endOfPinsBehind(node);
      at < end;
      at++
    ) {
      this.mark(circuit.rank[Math.floor(circuit.watchedPins[at] / MOST_PINS)]);
    }
  }

  /** One pass in signal order. A loop that earlier faults have closed is unknown, and stays so. */
  private propagate(waves: Waves): void {
    const { circuit } = waves;
    const { isDirty } = this;
    for (let rank = this.firstDirty; rank < circuit.observedCount; rank++) {
      if (isDirty[rank] === 0) continue;
      const element = circuit.order[rank];
      if (waves.update(element)) this.markReaders(circuit, circuit.elements.nodeOf[element]);
    }
    isDirty.fill(0, this.firstDirty, circuit.observedCount);
  }
}

function differs(sound: Waves, faulty: Waves, care: Int32Array): boolean {
  const { drivers } = sound.circuit.elements;
  for (let pad = 0; pad < care.length; pad++) {
    const slot = drivers[pad];
    if (
      ((sound.high[slot] ^ faulty.high[slot]) &
        care[pad] &
        sound.known(slot) &
        faulty.known(slot)) !==
      0
    )
      return true;
  }
  return false;
}

/** One serves a fabric, since each use runs to its end without a pause. */
export const faultSimulatorOf = perFabric((fabric: Fabulous) => new FaultSimulator(fabric));
