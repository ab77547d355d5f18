// Searches for a short cycle of row configurations in which every input of every MUX carries a flip-flop's
// value to a LUT. The rows stand in the array in the cycle's order and roll through it, so each row
// has the same neighbours wherever it is, and the search need only look at one column of an endless
// array. At the real edges, a path that is cut short starts at a pad or ends at an analyser.
import type { Bits } from '../../../../base/bits.js';
import type { Random } from '../../../../base/random.js';
import { parityTable } from '../../../../diagnose/parity-table.js';
import { NodeKind } from '../../../../fabric/graph.js';
import type { Island } from '../../fabric/island.js';
import { RowCycle } from './row-cycle.js';
import { TileModel } from './tile-model.js';

const TUNING = {
  /** The search ends after this many moves with no gain. */
  patience: 3000,
  /** If the greedy start misses a larger share of the inputs, it gets more rows and no search. */
  hopeless: 0.02,
  growth: 1.06,
  /** A move that uncovers one more input is accepted this often. */
  uphill: 0.002,
  /** The search gives up at this many times the fewest rows. Targeted tests take the rest. */
  mostGrowth: 4,
};

/** The stored bits of each row of the cycle, which has at least `fewest` rows. */
export function findRowConfigurations(fabric: Island, fewest: number, random: Random): Bits[] {
  const model = new TileModel(fabric);
  const { lbInputs, clusterSize, lutSize } = fabric.architecture;
  const taps = model.inputs[model.blocks[0].inputs[0]].length;
  const least = Math.max(fewest, taps, lbInputs + 2 * clusterSize);
  for (let rows = least; ; rows = Math.ceil(rows * TUNING.growth)) {
    const search = new RowSearch(model, rows, random);
    if (search.run() || rows >= TUNING.mostGrowth * least) return search.toBits(lutSize);
  }
}

class RowSearch {
  private readonly cycle: RowCycle;
  /** For each slot of the cycle. */
  private readonly codes: Int32Array;
  private readonly livePins: Int32Array;
  private readonly visited: Int32Array;
  private walk = 0;
  /** The slots of LB inputs that some LUT sees. */
  private readonly watched: number[] = [];
  private readonly reachedAt: Int32Array;
  private readonly covered: Uint8Array;
  /** From the last count: the slots of the wires on some path, and the walk at which it began. */
  private readonly inUse: Int32Array;
  private inUseCount = 0;
  private firstWalk = 0;

  constructor(
    private readonly model: TileModel,
    private readonly rows: number,
    private readonly random: Random,
  ) {
    const cycle = new RowCycle(model, rows);
    const slots = cycle.slotCount;
    this.cycle = cycle;
    this.codes = new Int32Array(slots);
    this.livePins = new Int32Array(slots);
    this.visited = new Int32Array(slots);
    this.reachedAt = new Int32Array(slots);
    this.inUse = new Int32Array(slots);
    model.inputs.forEach((inputs, node) => {
      if (!cycle.hasEdges(node)) return;
      const order = random.shuffle(Array.from({ length: rows }, (_, row) => row % inputs.length));
      order.forEach((code, row) => {
        this.codes[cycle.slot(row, node)] =
          model.kind[node] === NodeKind.Wire ? this.localCode(node) : code;
      });
    });
    this.covered = new Uint8Array(cycle.edgeCount);
    for (let row = 0; row < rows; row++)
      for (const block of model.blocks) this.setLogic(row, block);
  }

  /** Says whether every input is covered. */
  run(): boolean {
    this.startGreedily();
    let missing = this.countMissing();
    if (missing > TUNING.hopeless * this.covered.length) return false;
    for (let idle = 0, least = missing; idle < TUNING.patience && missing > 0; idle++) {
      if (missing < least) {
        idle = 0;
        least = missing;
      }
      const changes = this.propose();
      const before = changes.map(([slot]) => this.codes[slot]);
      for (const [slot, code] of changes) this.codes[slot] = code;
      const now = this.countMissing();
      if (now <= missing || (now === missing + 1 && this.random.fraction() < TUNING.uphill))
        missing = now;
      else changes.forEach(([slot], index) => (this.codes[slot] = before[index]));
    }
    return this.countMissing() === 0;
  }

  toBits(lutSize: number): Bits[] {
    const { model } = this;
    return Array.from({ length: this.rows }, (_, row) =>
      model.rowBits((node) => {
        const slot = this.cycle.slot(row, node);
        if (model.kind[node] === NodeKind.Lut) return parityTable(lutSize, this.livePins[slot]);
        const isIdle = model.kind[node] === NodeKind.Wire && this.visited[slot] <= this.firstWalk;
        return isIdle ? this.localCode(node) : this.codes[slot];
      }),
    );
  }

  /** The code of a random LB output, which can close no loop. */
  private localCode(wire: number): number {
    const { inputs, kind, blocks } = this.model;
    const first = inputs[wire].findIndex(({ node }) => kind[node] === NodeKind.LbOutput);
    return first + this.random.below(blocks[0].bles.length);
  }

  /**
   * Every LUT is the XOR of different crossbar inputs, which move on by one each row. In each of the
   * last rows, one BLE passes its neighbour's flip-flop straight through, to test its LUT's way out.
   */
  private setLogic(row: number, { inputs, bles }: TileModel['blocks'][number]): void {
    const { model, codes, cycle } = this;
    const passing = bles.length > 1 ? this.rows - 1 - row : -1;
    const seen = new Set<number>();
    let next = row;
    bles.forEach(({ lut, output }, slot) => {
      const pins = model.inputs[lut].map(({ node }) => node);
      codes[cycle.slot(row, output)] = Number(slot !== passing);
      this.livePins[cycle.slot(row, lut)] = slot === passing ? 1 : (1 << pins.length) - 1;
      for (const pin of pins) {
        const code =
          slot === passing
            ? inputs.length + ((slot + 1) % bles.length)
            : next++ % model.inputs[pin].length;
        codes[cycle.slot(row, pin)] = code;
        if (code < inputs.length) seen.add(inputs[code]);
      }
    });
    for (const input of seen) this.watched.push(cycle.slot(row, input));
  }

  /** Lays each path backwards from its LB input, by inputs not yet covered, towards the neediest wires. */
  private startGreedily(): void {
    const { codes, covered, cycle, random } = this;
    const { kind, inputs } = this.model;
    const need = Int32Array.from(inputs, ({ length }, node) =>
      kind[node] === NodeKind.Wire ? length : 0,
    );
    const isSet = new Uint8Array(codes.length);
    for (const start of random.shuffle([...this.watched])) {
      const walk = new Set<number>();
      for (
        let slot = cycle.sourceSlot(start, codes[start]);
        kind[cycle.nodeOf(slot)] === NodeKind.Wire && isSet[slot] === 0;
      ) {
        const node = cycle.nodeOf(slot);
        const worth = inputs[node].map(({ node: source }, code) => {
          const next = cycle.sourceSlot(slot, code);
          if (walk.has(next)) return -1;
          const onwards = isSet[next] === 1 || next === slot ? 0 : need[source];
          return 10 * (1 - covered[cycle.edge(node, code)]) + onwards + random.fraction();
        });
        const code = worth.indexOf(Math.max(...worth));
        need[node] -= 1 - covered[cycle.edge(node, code)];
        covered[cycle.edge(node, code)] = 1;
        isSet[slot] = 1;
        codes[slot] = code;
        walk.add(slot);
        slot = cycle.sourceSlot(slot, code);
      }
    }
  }

  /** Sets a missing input somewhere, or changes a wire in use, or swaps an LB input's codes in two rows. */
  private propose(): [slot: number, code: number][] {
    const { model, random, codes, cycle } = this;
    const choice = random.fraction();
    if (choice < 0.3) {
      const slot = this.watched[random.below(this.watched.length)];
      const other = cycle.slot(random.below(this.rows), cycle.nodeOf(slot));
      return [
        [slot, codes[other]],
        [other, codes[slot]],
      ];
    }
    if (choice < 0.7 && this.inUseCount > 0) {
      const slot = this.inUse[random.below(this.inUseCount)];
      return [[slot, random.below(model.inputs[cycle.nodeOf(slot)].length)]];
    }
    const found = this.covered.indexOf(0, random.below(this.covered.length));
    const edge = found >= 0 ? found : Math.max(0, this.covered.indexOf(0));
    const node = cycle.readerOf(edge);
    let slot = node;
    for (let tries = 0; tries < this.rows; tries++) {
      slot = cycle.slot(random.below(this.rows), node);
      if (this.visited[slot] > this.firstWalk) break;
    }
    return [[slot, cycle.codeOf(edge)]];
  }

  /**
   * Walks back from every watched LB input. One that comes round to its own slot in another place
   * goes on to the edge of the array; one that comes round to the same place is ruled out.
   */
  private countMissing(): number {
    const { codes, visited, covered, reachedAt, cycle } = this;
    const { kind } = this.model;
    let missing = covered.length;
    covered.fill(0);
    this.inUseCount = 0;
    this.firstWalk = this.walk;
    for (const start of this.watched) {
      const walk = ++this.walk;
      let row = cycle.rowOf(start);
      for (let node = cycle.nodeOf(start), place = 0; kind[node] !== NodeKind.LbOutput;) {
        const slot = cycle.slot(row, node);
        if (visited[slot] === walk && reachedAt[slot] === place) return Infinity;
        if (visited[slot] > this.firstWalk) break;
        visited[slot] = walk;
        reachedAt[slot] = place;
        if (slot !== start) this.inUse[this.inUseCount++] = slot;
        const edge = cycle.edge(node, codes[slot]);
        missing -= 1 - covered[edge];
        covered[edge] = 1;
        node = cycle.sourceOf(edge);
        place += cycle.stepOf(edge);
        row = cycle.sourceRow(edge, row);
      }
    }
    return missing;
  }
}
