// A Hopfield network whose energy is 0 just when every gate agrees with its inputs (Chakradhar,
// Bushnell and Agrawal 1988), relaxed as a Boltzmann machine. With x and y in and z out:
//   AND  xy - 2xz - 2yz + 3z
//   XOR  (x + y - z - 2h)^2, where the hidden neuron h is the carry of x + y
// An inverted input or output stands for 1 - V, which gives every other gate.
import type { Random } from '../base/random.js';
import { TUNING } from './tuning.js';

/** Literals are twice a neuron, plus 1 if inverted. Neuron 0 is always on. */
export const ON = 0;
export const OFF = 1;

/** Past this input, a neuron's state is as good as certain at any temperature used. */
const STRONGEST_INPUT = 16;
const CERTAIN = 2 ** 30;

export class Network {
  /** Neuron updates so far. */
  updates = 0;
  /** Each neuron's threshold. That of neuron 0 is the energy's constant, negated. */
  private readonly thresholds = [0];
  private readonly links = [new Map<number, number>()];

  get size(): number {
    return this.thresholds.length;
  }

  neuron(): number {
    const neuron = this.thresholds.length;
    this.thresholds.push(0);
    this.links.push(new Map());
    return 2 * neuron;
  }

  /** A clamped neuron is no neuron at all: pass `ON` or `OFF` for it. */
  and(x: number, y: number, z: number): void {
    this.addEnergy(1, x, y);
    this.addEnergy(-2, x, z);
    this.addEnergy(-2, y, z);
    this.addEnergy(3, z, ON);
  }

  xor(x: number, y: number, z: number): void {
    const terms = [x, y, z, this.neuron()];
    const factors = [1, 1, -1, -2];
    for (let row = 0; row < 4; row++) {
      for (let column = 0; column < 4; column++)
        this.addEnergy(factors[row] * factors[column], terms[row], terms[column]);
    }
  }

  energy(states: Uint8Array): number {
    let energy = 0;
    this.links.forEach((links, neuron) => {
      if (states[neuron] === 0) return;
      energy -= this.thresholds[neuron];
      for (const [other, weight] of links) energy -= (weight * states[other]) / 2;
    });
    return energy;
  }

  /** Anneals from random states, ever more slowly. It gives states of no energy, if it meets any. */
  anneal(random: Random, mostUpdates: number): Uint8Array | undefined {
    const { hot, cold, temperatures, firstSweeps } = TUNING.hopfield;
    const states = new Uint8Array(this.size).map((_, neuron) => (neuron === 0 ? 1 : random.bit()));
    const machine = new Machine(this.thresholds, this.links, states, this.energy(states));
    const free = this.size - 1;
    for (let sweeps = firstSweeps; machine.energy > 0; sweeps *= 2) {
      const updates = Math.min(
        sweeps * free,
        Math.floor((mostUpdates - this.updates) / temperatures),
      );
      if (updates === 0) return undefined;
      for (let step = 0; step < temperatures && machine.energy > 0; step++) {
        machine.run(random, hot * (cold / hot) ** (step / (temperatures - 1)), updates);
        this.updates += updates;
      }
    }
    return states;
  }

  /** Adds `weight` times the product of two literals. */
  private addEnergy(weight: number, left: number, right: number): void {
    if (left === OFF || right === OFF) return;
    if ((left | right) & 1) {
      const [inverted, other] = left & 1 ? [left, right] : [right, left];
      this.addEnergy(weight, ON, other);
      this.addEnergy(-weight, inverted ^ 1, other);
    } else if (left === right || left === ON || right === ON) {
      this.thresholds[Math.max(left, right) >> 1] -= weight;
    } else {
      const joined = (this.links[left >> 1].get(right >> 1) ?? 0) - weight;
      this.links[left >> 1].set(right >> 1, joined);
      this.links[right >> 1].set(left >> 1, joined);
    }
  }
}

/** A network in motion. Each neuron's net input is kept up to date as its neighbours change. */
class Machine {
  private readonly linkStart: Int32Array;
  private readonly neighbours: Int32Array;
  private readonly weights: Int32Array;
  private readonly input: Int32Array;
  private readonly chanceOfOn = new Int32Array(2 * STRONGEST_INPUT + 1);

  constructor(
    thresholds: readonly number[],
    links: readonly Map<number, number>[],
    private readonly states: Uint8Array,
    public energy: number,
  ) {
    this.neighbours = Int32Array.from(links.flatMap((each) => [...each.keys()]));
    this.weights = Int32Array.from(links.flatMap((each) => [...each.values()]));
    this.linkStart = new Int32Array(links.length + 1);
    this.input = Int32Array.from(thresholds);
    links.forEach((each, neuron) => {
      this.linkStart[neuron + 1] = this.linkStart[neuron] + each.size;
      for (const [other, weight] of each) this.input[neuron] += weight * states[other];
    });
  }

  /** Updates neurons picked at random, and stops early at no energy. */
  run(random: Random, temperature: number, updates: number): void {
    const { states, input, chanceOfOn, linkStart, neighbours, weights } = this;
    for (let gain = -STRONGEST_INPUT; gain <= STRONGEST_INPUT; gain++)
      chanceOfOn[gain + STRONGEST_INPUT] = CERTAIN / (1 + Math.exp(-gain / temperature));
    for (let update = 0; update < updates && this.energy > 0; update++) {
      const neuron = 1 + random.below(states.length - 1);
      const gain = Math.max(-STRONGEST_INPUT, Math.min(STRONGEST_INPUT, input[neuron]));
      const state = random.word() >>> 2 < chanceOfOn[gain + STRONGEST_INPUT] ? 1 : 0;
      const change = state - states[neuron];
      if (change === 0) continue;
      states[neuron] = state;
      this.energy -= change * input[neuron];
      for (let link = linkStart[neuron]; link < linkStart[neuron + 1]; link++)
        input[neighbours[link]] += change * weights[link];
    }
  }
}
