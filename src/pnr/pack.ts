// Greedy timing-driven clustering, after T-VPack (Marquardt, Betz and Rose, 1999). Unlike it, a
// shared net attracts by how nearly the cluster would absorb it, and unrelated elements are mixed
// only when the design would not fit otherwise.
import type { Fabric } from '../fabric/fabric.js';
import type { Design } from './design.js';
import { Timing } from './timing.js';

/** The elements that share a logic block. */
export type Cluster = readonly number[];

interface Attraction {
  /** For a critical connection that would stay inside the cluster. */
  readonly timing: number;
  /** For each shared net, divided by the terminals that it still has outside. */
  readonly absorption: number;
  /** Against each logic block input that the element would take. */
  readonly newInput: number;
  /** For each pin of the element: wide ones are hard to place later. */
  readonly width: number;
  readonly mixUnrelated: boolean;
}

/** Tried in turn, until the clusters fit. */
const STRATEGIES: readonly Attraction[] = [
  { timing: 1.5, absorption: 1, newInput: 0.1, width: 0.02, mixUnrelated: false },
  { timing: 0.5, absorption: 1, newInput: 0.3, width: 0.15, mixUnrelated: true },
  { timing: 0, absorption: 0.2, newInput: 1, width: 0.8, mixUnrelated: true },
];

const TUNING = {
  /** Before placement, every connection is taken to be this slow. */
  connectionPs: 450,
  criticalityExponent: 4,
  /** Nets with more sinks say little about who belongs together, and are slow to walk. */
  widestNet: 400,
};

/** Groups elements into clusters: at most `capacity` of them, if any strategy can. */
export function pack(fabric: Fabric, design: Design, capacity: number): Cluster[] {
  const timing = new Timing(design, fabric);
  timing.delay.fill(TUNING.connectionPs);
  timing.analyse();
  const weights = timing.criticality.map(
    (criticality) => criticality ** TUNING.criticalityExponent,
  );

  let fewest: Cluster[] | undefined;
  for (const attraction of STRATEGIES) {
    const clusters = new Packer(fabric, design, weights, attraction).run();
    if (fewest === undefined || clusters.length < fewest.length) fewest = clusters;
    if (fewest.length <= capacity) break;
  }
  return fewest ?? [];
}

class Packer {
  private readonly isPacked: Uint8Array;
  /** For each net, the last cluster that read or drove it, and how many of its sinks are in there. */
  private readonly netCluster: Int32Array;
  private readonly terminalsInside: Int32Array;
  private readonly candidateOf: Int32Array;
  private readonly timingGain: Float32Array;
  private readonly seeds: number[];
  private firstUnpacked = 0;

  private clusterId = 0;
  private members: number[] = [];
  private candidates: number[] = [];
  private inputsUsed = 0;

  constructor(
    private readonly fabric: Fabric,
    private readonly design: Design,
    private readonly weights: Float32Array,
    private readonly attraction: Attraction,
  ) {
    this.isPacked = new Uint8Array(design.atomCount).fill(1, design.firstInput);
    this.netCluster = new Int32Array(design.atomCount);
    this.terminalsInside = new Int32Array(design.atomCount);
    this.candidateOf = new Int32Array(design.atomCount);
    this.timingGain = new Float32Array(design.atomCount);
    const urgency = design.elements.map((_, element) => {
      const inputs = weights.subarray(design.inputStart[element], design.inputStart[element + 1]);
      return attraction.timing * Math.max(0, ...inputs) + inputs.length / fabric.logic.lutSize;
    });
    this.seeds = [...urgency.keys()].sort((left, right) => urgency[right] - urgency[left]);
  }

  run(): Cluster[] {
    const clusters: Cluster[] = [];
    for (; this.firstUnpacked < this.seeds.length; this.firstUnpacked++) {
      let next = this.seeds[this.firstUnpacked];
      if (this.isPacked[next] === 1) continue;
      this.clusterId++;
      this.members = [];
      this.candidates = [];
      this.inputsUsed = 0;
      while (next >= 0) {
        this.add(next);
        next = this.members.length < this.fabric.logic.clusterSize ? this.choose() : -1;
      }
      clusters.push(this.members);
    }
    return clusters;
  }

  private choose(): number {
    let best = -1;
    let bestGain = -Infinity;
    for (const candidate of this.candidates) {
      if (!this.canTake(candidate)) continue;
      const gain = this.gain(candidate);
      if (gain > bestGain) {
        best = candidate;
        bestGain = gain;
      }
    }
    for (
      let rank = this.firstUnpacked;
      best < 0 && this.attraction.mixUnrelated && rank < this.seeds.length;
      rank++
    ) {
      if (this.canTake(this.seeds[rank])) best = this.seeds[rank];
    }
    return best;
  }

  private canTake(element: number): boolean {
    return (
      this.isPacked[element] === 0 &&
      this.inputsUsed + this.newInputs(element) <= this.fabric.logic.clusterInputs
    );
  }

  /** Negative if the element drives a net that the cluster has been taking from outside. */
  private newInputs(element: number): number {
    const { inputStart, netOf } = this.design;
    let count = this.netCluster[element] === this.clusterId ? -1 : 0;
    for (let connection = inputStart[element]; connection < inputStart[element + 1]; connection++) {
      if (this.netCluster[netOf[connection]] !== this.clusterId && netOf[connection] !== element)
        count++;
    }
    return count;
  }

  private gain(element: number): number {
    const { inputStart, netOf } = this.design;
    const { timing, absorption, newInput, width } = this.attraction;
    let absorbed = this.absorbed(element);
    for (let connection = inputStart[element]; connection < inputStart[element + 1]; connection++) {
      absorbed += this.absorbed(netOf[connection]);
    }
    const pins = inputStart[element + 1] - inputStart[element];
    return (
      timing * this.timingGain[element] +
      absorption * absorbed -
      newInput * this.newInputs(element) +
      width * pins
    );
  }

  private absorbed(net: number): number {
    if (this.netCluster[net] !== this.clusterId) return 0;
    const terminals = this.design.fanoutStart[net + 1] - this.design.fanoutStart[net] + 1;
    return 1 / (terminals - this.terminalsInside[net]);
  }

  private add(element: number): void {
    const { design, weights } = this;
    this.inputsUsed += this.newInputs(element);
    this.isPacked[element] = 1;
    this.members.push(element);
    this.touch(element);
    for (const connection of design.connectionsOf(element))
      this.attract(design.sinkOf[connection], weights[connection]);
    for (
      let connection = design.inputStart[element];
      connection < design.inputStart[element + 1];
      connection++
    ) {
      this.touch(design.netOf[connection]);
      this.attract(design.netOf[connection], weights[connection]);
    }
  }

  private touch(net: number): void {
    const { fanoutStart, fanout, sinkOf } = this.design;
    if (this.netCluster[net] === this.clusterId) {
      this.terminalsInside[net]++;
      return;
    }
    this.netCluster[net] = this.clusterId;
    this.terminalsInside[net] = 1;
    if (fanoutStart[net + 1] - fanoutStart[net] > TUNING.widestNet) return;
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++)
      this.attract(sinkOf[fanout[index]], 0);
  }

  private attract(atom: number, weight: number): void {
    if (this.isPacked[atom] === 1) return;
    if (this.candidateOf[atom] !== this.clusterId) {
      this.candidateOf[atom] = this.clusterId;
      this.timingGain[atom] = 0;
      this.candidates.push(atom);
    }
    this.timingGain[atom] = Math.max(this.timingGain[atom], weight);
  }
}
