// Seguchi, Hosokawa, Yamauchi and Arai, "Acceleration of Test Generation Using a Hopfield Neural
// Network Based on Necessary Assignment Information". The paper gives no energy functions and no
// schedule: see `energy.ts`. Only the gates that bear on a fault get neurons, and buffers and
// inverters share their input's. A pattern counts only when the network's energy has reached 0.
import type { Bits } from '../base/bits.js';
import { DEAD, Gate, type Circuit } from './circuit.js';
import type { Generated } from './dynamic.js';
import { Network, OFF, ON } from './energy.js';
import type { FaultModel } from './faults.js';
import type { Workbench } from './workbench.js';

export interface HopfieldSettings {
  readonly neuronUpdates: number;
  /** Whether necessary assignments clamp neurons. */
  readonly clamp: boolean;
}

/** For stuck-at faults only. A fault is redundant only if its necessary assignments clash. */
export async function generateByHopfield(
  bench: Workbench,
  faults: readonly number[],
  { neuronUpdates, clamp }: HopfieldSettings,
): Promise<Generated> {
  const { model, simulator } = bench;
  const patterns: Bits[] = [];
  const redundant: number[] = [];
  const open = new Set(faults);
  for (const [index, fault] of faults.entries()) {
    if (!open.has(fault)) continue;
    await bench.progress?.({ stage: 'annealing', done: index / faults.length });
    const clamped = clamp ? bench.search.necessaryAssignments([fault]) : new Int32Array(0);
    if (clamped === undefined || model.line[fault] === DEAD) {
      redundant.push(fault);
      open.delete(fault);
      continue;
    }
    const { network, good } = testNetwork(model, fault, clamped);
    const states = network.anneal(bench.random, neuronUpdates);
    if (states === undefined) continue;
    const pattern = bench.randomPattern().map((bit, source) => {
      const literal = good.get(source);
      return literal === undefined ? bit : states[literal >> 1] ^ (literal & 1);
    });
    simulator.load([pattern]);
    if (simulator.detects(fault) === 0) throw new Error('a state of no energy is not a test');
    patterns.push(pattern);
    for (const other of open) if (simulator.detects(other) !== 0) open.delete(other);
  }
  return { patterns, redundant, aborted: [...open] };
}

/** The good circuit, the faulty one, and an interface that demands a difference between them. */
function testNetwork(
  { circuit, line, conditionStart, conditions }: FaultModel,
  fault: number,
  clamped: Int32Array,
): { network: Network; good: Map<number, number> } {
  const network = new Network();
  const site = circuit.nodeOfLine(line[fault]);
  const cone = circuit.fanoutCone(site);
  const clamps = new Map(Array.from(clamped, (literal) => [literal >> 1, literal & 1 ? OFF : ON]));
  const good = new Map<number, number>();
  const faulty = new Map<number, number>();
  const read = (copy: Map<number, number>, literal: number): number =>
    (copy.get(literal >> 1) ?? good.get(literal >> 1) ?? OFF) ^ (literal & 1);

  for (const node of circuit.faninCone(cone)) {
    const inputs = Array.from(circuit.inputsOf(node), (literal) => read(good, literal));
    good.set(node, addGate(network, circuit.gate[node], inputs, clamps.get(node)));
  }
  // The fault keeps its one condition from holding on its line.
  const stuck = conditions[conditionStart[fault]] & 1 ? ON : OFF;
  const faultyClamps = invertedAtDominators(circuit, site, clamps);
  for (const node of cone) {
    const inputs = Array.from(circuit.inputsOf(node), (literal, pin) =>
      circuit.size + circuit.inputStart[node] + pin === line[fault]
        ? stuck ^ (literal & 1)
        : read(faulty, literal),
    );
    const isStuck = node === line[fault];
    faulty.set(
      node,
      isStuck ? stuck : addGate(network, circuit.gate[node], inputs, faultyClamps.get(node)),
    );
  }
  const agreements = cone
    .filter((node) => circuit.fanoutCount(node) === 0)
    .map((sink) => addGate(network, Gate.Xor, [read(good, 2 * sink), read(faulty, 2 * sink)]) ^ 1);
  addGate(network, Gate.And, agreements, OFF);
  return { network, good };
}

/** Where the fault effect must pass, a necessary good value fixes the faulty one too. */
function invertedAtDominators(
  { dominator, size }: Circuit,
  site: number,
  clamps: ReadonlyMap<number, number>,
): Map<number, number> {
  const inverted = new Map<number, number>();
  for (let node = site; node < size; node = dominator[node]) {
    const clamp = clamps.get(node);
    if (clamp !== undefined) inverted.set(node, clamp ^ 1);
  }
  return inverted;
}

/** Gives the gate's output, which is `clamp` if there is one. A wide gate is a tree of narrow ones. */
function addGate(network: Network, gate: number, inputs: number[], clamp?: number): number {
  if (gate === Gate.And && inputs.length <= 1) {
    const input = inputs.at(0) ?? ON;
    if (clamp !== undefined) network.and(input, ON, clamp);
    return clamp ?? input;
  }
  const output = clamp ?? network.neuron();
  if (gate === Gate.Xor) network.xor(inputs[0], inputs[1], output);
  if (gate !== Gate.And) return output;
  const half = inputs.length >> 1;
  const [left, right] = [inputs.slice(0, half), inputs.slice(half)].map((part) =>
    addGate(network, gate, part, part.length > 1 && clamp === ON ? ON : undefined),
  );
  network.and(left, right, output);
  return output;
}
