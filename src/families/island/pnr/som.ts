// Placement by a self-organising map (Amagasaki et al., 2015): Shimbel-index vectors, the fifth-power
// distance, batch learning, and a Gaussian neighbourhood in the fabric's delay graph. It departs from
// the paper in that it averages input vectors (its equation 6 has reference vectors), learns on an
// even sample of the sites, and caps how many blocks a neuron wins, so that a legal placement is near.
import type { Random } from '../../../base/random.js';
import { DelayGraph } from './delay-graph.js';
import { shimbelVectors } from './shimbel.js';
import { EMPTY, type Sites } from './sites.js';

const TUNING = {
  /** The first neighbourhood, as a share of the delay across the array. It shrinks in a straight line. */
  firstRadius: 0.7,
  epochs: 5,
  logicNeurons: 20,
  padNeurons: 8,
  /** A design takes the middle of the array: this many sites for each cluster, if there are as many. */
  room: 1.15,
};

/** A neuron speaks for the sites that are nearer to it than to any other. */
interface Neuron {
  readonly delays: Float32Array;
  readonly tile: number;
  readonly sites: number[];
}

/** Puts blocks that have no site on the sites that they learn. A few may be left over on a faulty chip. */
export function learnPlaces(sites: Sites, random: Random): void {
  const graph = new DelayGraph(sites.obstacles);
  const all = [...sites.occupant.keys()];
  const tiles = middleSites(sites, graph, all.slice(0, sites.firstPadSite));
  if (tiles.length === 0) return;
  const logic = spreadNeurons(sites, graph, tiles, TUNING.logicNeurons);
  const reachable = all
    .slice(sites.firstPadSite)
    .filter((site) => logic[0].delays[sites.tileOfSite[site]] < Infinity);
  const map = new SelfOrganisingMap(
    sites,
    logic,
    spreadNeurons(sites, graph, reachable, TUNING.padNeurons),
    random,
  );
  for (let epoch = 0; epoch < TUNING.epochs; epoch++) {
    map.compete();
    map.cooperate(TUNING.firstRadius * (1 - epoch / TUNING.epochs));
  }
  map.compete();
  map.seat();
}

/** The working tiles nearest the middle. Faulty and idle tiles are not in the graph. */
function middleSites(sites: Sites, graph: DelayGraph, tiles: readonly number[]): number[] {
  const { fabric, obstacles, x, y } = sites;
  const works = tiles.filter((tile) =>
    fabric.logicBlocks[tile].bles.some(({ lut }) => !obstacles.isBlocked(lut)),
  );
  const offCentre = (tile: number): number =>
    Math.abs(2 * x[tile] - fabric.grid.columns - 1) + Math.abs(2 * y[tile] - fabric.grid.rows - 1);
  if (works.length === 0) return works;
  const delays = graph.from(
    works.reduce((best, tile) => (offCentre(tile) < offCentre(best) ? tile : best)),
  );
  return works
    .filter((tile) => delays[tile] < Infinity)
    .sort((left, right) => delays[left] - delays[right])
    .slice(0, Math.ceil(TUNING.room * sites.clusters.length));
}

/** Each next neuron is the site farthest from those so far. */
function spreadNeurons(
  { tileOfSite }: Sites,
  graph: DelayGraph,
  among: readonly number[],
  count: number,
): Neuron[] {
  const neurons: Neuron[] = [];
  const gap = new Float32Array(among.length).fill(Infinity);
  const nearest = new Int32Array(among.length);
  for (let next = 0; neurons.length < count && gap[next] > 0;) {
    const tile = tileOfSite[among[next]];
    const delays = graph.from(tile);
    for (let index = 0; index < among.length; index++) {
      if (delays[tileOfSite[among[index]]] >= gap[index]) continue;
      gap[index] = delays[tileOfSite[among[index]]];
      nearest[index] = neurons.length;
    }
    for (let index = 0; index < among.length; index++) if (gap[index] > gap[next]) next = index;
    neurons.push({ tile, delays, sites: [] });
  }
  among.forEach((site, index) => neurons[nearest[index]].sites.push(site));
  return neurons;
}

class SelfOrganisingMap {
  private readonly neurons: Neuron[];
  private readonly vectors: Float32Array;
  private readonly width: number;
  private readonly references: Float32Array;
  /** For each block, its neuron, or -1 if every one that suits it is full. */
  private readonly winner: Int32Array;
  private readonly room: Int32Array;
  private readonly order: number[];
  private readonly span: number;

  constructor(
    private readonly sites: Sites,
    private readonly logic: readonly Neuron[],
    pads: readonly Neuron[],
    private readonly random: Random,
  ) {
    this.neurons = [...logic, ...pads];
    ({ vectors: this.vectors, width: this.width } = shimbelVectors(sites));
    const largest = this.vectors.reduce((most, value) => Math.max(most, value), 0);
    this.references = new Float32Array(this.neurons.length * this.width).map(
      () => largest * random.fraction(),
    );
    this.room = new Int32Array(this.neurons.length);
    // A fixed port wins the neuron of its pad in every round, and draws its logic towards it.
    this.winner = sites.siteOf.map((site) =>
      this.neurons.findIndex((neuron) => neuron.sites.includes(site)),
    );
    this.order = [...sites.siteOf.keys()].filter((block) => sites.siteOf[block] === EMPTY);
    this.span =
      Math.max(1, ...logic.flatMap(({ delays }) => logic.map(({ tile }) => delays[tile]))) / 2;
  }

  compete(): void {
    const { neurons, room, sites, vectors, references, width } = this;
    neurons.forEach(
      (neuron, index) =>
        (room[index] = neuron.sites.filter((site) => sites.occupant[site] === EMPTY).length),
    );
    for (const block of this.random.shuffle(this.order)) {
      const isCluster = block < sites.clusters.length;
      let best = -1;
      let least = Infinity;
      for (
        let neuron = isCluster ? 0 : this.logic.length;
        neuron < (isCluster ? this.logic.length : neurons.length);
        neuron++
      ) {
        if (room[neuron] === 0) continue;
        let distance = 0;
        for (let axis = 0; axis < width && distance < least; axis++) {
          const apart = Math.abs(vectors[block * width + axis] - references[neuron * width + axis]);
          distance += apart * apart * apart * apart * apart;
        }
        if (distance >= least) continue;
        best = neuron;
        least = distance;
      }
      this.winner[block] = best;
      if (best >= 0) room[best]--;
    }
  }

  /** Each reference becomes the mean of all the inputs, weighted by how near their winners are. */
  cooperate(radius: number): void {
    const { neurons, vectors, references, width, winner } = this;
    const sums = new Float32Array(references.length);
    const counts = new Float32Array(neurons.length);
    for (let block = 0; block < winner.length; block++) {
      if (winner[block] < 0) continue;
      counts[winner[block]]++;
      for (let axis = 0; axis < width; axis++)
        sums[winner[block] * width + axis] += vectors[block * width + axis];
    }
    references.fill(0);
    for (let neuron = 0; neuron < neurons.length; neuron++) {
      let total = Number.MIN_VALUE;
      for (let other = 0; other < neurons.length; other++) {
        const weight = Math.exp(
          -0.5 * (neurons[neuron].delays[neurons[other].tile] / (radius * this.span)) ** 2,
        );
        total += weight * counts[other];
        for (let axis = 0; axis < width; axis++)
          references[neuron * width + axis] += weight * sums[other * width + axis];
      }
      for (let axis = 0; axis < width; axis++) references[neuron * width + axis] /= total;
    }
  }

  seat(): void {
    const { sites } = this;
    for (const block of this.order) {
      if (this.winner[block] < 0) continue;
      const free = this.neurons[this.winner[block]].sites.find(
        (site) => sites.occupant[site] === EMPTY && sites.accepts(block, site),
      );
      if (free !== undefined) sites.put(block, free);
    }
  }
}
