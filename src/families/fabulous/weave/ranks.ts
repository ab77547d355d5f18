// Decides what a test has besides its paths: which flip-flops it uses, which pads are their clocks,
// and the order of its LUTs. No flip-flop feeds another, so no test rests on a hold time.
import type { Random } from '../../../base/random.js';
import { NodeKind, type MuxGraph } from '../../../fabric/graph.js';
import { readersOf } from '../../../fabric/readers.js';
import type { Hindrances } from '../../../pnr/hindrances.js';
import { FlipFlopPin, type Block } from '../fabric/fabulous.js';
import { LUT_SIZE } from '../fabric/primitives.js';
import { BOTH_LEVELS, HIGH_ONLY, Reach, structureOf, type Structure } from '../plan/structure.js';
import { elementsOf } from '../predict/elements.js';
import { PadRole } from '../predict/stimulus.js';
import { BlockWeaver, wantedBlocks } from './blocks.js';
import { BARRED, Rank, SEEN_BONUS, VARIES, type Edge, type Loom } from './loom.js';
import type { Paths } from './paths.js';
import type { Targets } from './targets.js';

const TUNING = {
  /** The share of the logic cells that may be registered in one test. */
  registeredShare: 0.2,
  /** The share of the LUTs that rank below the flip-flops. A frozen flip-flop blinds those above. */
  belowFlipFlops: 0.8,
  /** The same where blocks add their registers, and the share that may feed those blocks. */
  belowBlockOutputs: 0.65,
  belowBlockPins: 0.15,
  mostClocks: 2,
};

export class Ranker {
  /** The edges by which the LUTs, flip-flops and carries in use leave their cells, highest rank first. */
  readonly outlets: Edge[] = [];
  /** The sinks without which a flip-flop stays unknown. */
  readonly controls: number[] = [];
  private readonly graph: MuxGraph;
  private readonly structure: Structure;
  private readonly luts: number[];
  private readonly blocks: Block[];
  private readonly hasClockedBlocks: boolean;
  private readonly flipFlopRank: number;

  constructor(
    private readonly loom: Loom,
    private readonly targets: Targets,
    private readonly hindrances: Hindrances,
    private readonly random: Random,
  ) {
    const { fabric, graph } = loom;
    const isUsable = (node: number): boolean =>
      graph.kind[node] === NodeKind.Lut &&
      canHoldParity(hindrances, node) &&
      loom.sourceRank[node] === Rank.None;
    this.graph = graph;
    this.structure = structureOf(fabric);
    this.luts = random.shuffle(fabric.sites.map(({ nodes }) => nodes[0]).filter(isUsable));
    this.blocks = random.shuffle(wantedBlocks(loom, targets, hindrances));
    this.hasClockedBlocks = this.blocks.some(({ state }) => state.length > 0);
    this.flipFlopRank = this.rankAbove(
      this.hasClockedBlocks ? TUNING.belowBlockOutputs : TUNING.belowFlipFlops,
    );
  }

  /** LUTs have the even ranks. */
  private rankAbove(share: number): number {
    return 2 * Math.ceil(share * this.luts.length) + 1;
  }

  run(paths: Paths): void {
    const { loom, graph } = this;
    this.rankPads(this.hasClockedBlocks || this.wantedFlipFlops().length > 0);
    const registered = new Set<number>();
    for (const flipFlop of this.chosenFlipFlops()) this.addFlipFlop(flipFlop, registered);
    const order = this.orderOfLuts(registered);
    order.forEach((lut, place) => {
      loom.sourceRank[lut] = 2 * place + 2;
      for (const pin of graph.inputsOf(lut))
        if (loom.isRelay[pin] === 1) loom.addSink(pin, loom.sourceRank[lut]);
      if (!registered.has(lut)) this.addOutlet(lut);
    });
    // A carry works whether or not its LUT is in use, and one unknown would break its whole chain.
    for (const pin of this.carries().flatMap((carry) => [...graph.inputsOf(carry)]))
      if (loom.isFree(pin)) loom.addSink(pin, Rank.Input + 1);
    for (const carry of this.carries()) this.rankOfGate(carry);
    this.addBlocks(paths);
    this.outlets.sort((left, right) => this.rankBehind(right) - this.rankBehind(left));
  }

  private addBlocks(paths: Paths): void {
    const { loom } = this;
    const ranks = {
      pins: this.rankAbove(TUNING.belowBlockPins),
      flipFlops: this.flipFlopRank,
      ofGate: (gate: number) => this.rankOfGate(gate),
      reserve: (outlet: Edge) => {
        this.reserve(outlet);
      },
    };
    new BlockWeaver(loom, paths, this.targets, ranks, this.random).run(this.blocks);
  }

  private rankBehind({ relay, code }: Edge): number {
    return this.loom.sourceRank[this.graph.input(relay, code)];
  }

  private rankPads(needsClock: boolean): void {
    const { fabric, roles, sourceRank } = this.loom;
    const inputs = [...fabric.pads.keys()].filter(
      (pad) =>
        roles[pad] === PadRole.Data &&
        fabric.pads[pad].held === undefined &&
        !this.hindrances.isBlocked(fabric.pads[pad].receiver),
    );
    const affordable = inputs.length > 2 * LUT_SIZE ? TUNING.mostClocks : 1;
    const clocks = needsClock && !fabric.hasDedicatedClock ? affordable : 0;
    this.random.shuffle(inputs).forEach((pad, place) => {
      if (place < clocks) roles[pad] = PadRole.Clock;
      sourceRank[fabric.pads[pad].receiver] = place < clocks ? Rank.ClockSource : Rank.Input;
    });
  }

  private wantedFlipFlops(): number[] {
    const { graph, targets, structure, hindrances } = this;
    return [...elementsOf(this.loom.fabric).nodeOf].filter((node) => {
      if (
        graph.kind[node] !== NodeKind.FlipFlop ||
        structure.reach[node] === 0 ||
        structure.isInBlock[node] === 1 ||
        hindrances.isBlocked(node)
      )
        return false;
      if (this.isOutputWanted(node)) return true;
      return targets.lieBehind(
        node,
        (input) =>
          structure.needsFlipFlop[input] === 1 &&
          graph.kind[input] !== NodeKind.FlipFlop &&
          !hindrances.isBlocked(input),
      );
    });
  }

  /** Those with wanted faults of their own, and one more in each tile for what the tile shares. */
  private chosenFlipFlops(): number[] {
    const { graph, targets, structure } = this;
    const wanted = this.random.shuffle(this.wantedFlipFlops()).filter((node) => this.canUse(node));
    const { starts } = readersOf(this.loom.fabric);
    const isPrivate = (node: number): boolean =>
      structure.needsFlipFlop[node] === 1 &&
      starts[node + 1] - starts[node] <= (graph.kind[node] === NodeKind.Wire ? 3 : 1);
    const own = wanted.filter(
      (node) => targets.lieBehind(node, isPrivate) || this.isOutputWanted(node),
    );
    const inLogic = (node: number): boolean =>
      graph.kind[graph.input(node, FlipFlopPin.Data)] === NodeKind.Gate;
    const oneForEachTile = new Map(
      [...wanted, ...own].filter(inLogic).map((node) => [graph.tile[node], node]),
    );
    const most = Math.max(
      oneForEachTile.size,
      Math.ceil(TUNING.registeredShare * this.luts.length),
    );
    const logic = [...new Set([...oneForEachTile.values(), ...own.filter(inLogic)])].slice(0, most);
    // A registered pad is lost to the rest of the test, so only some of them are taken at a time.
    return [...logic, ...own.filter((node) => !inLogic(node) && this.random.below(3) === 0)];
  }

  private isOutputWanted(flipFlop: number): boolean {
    const bypass = this.bypassOf(flipFlop);
    if (bypass === undefined) return this.targets.needsReaderOf(flipFlop);
    return this.targets.needsCode(bypass, this.graph.inputIndex(bypass, flipFlop));
  }

  /** The MUX that chooses between a LUT or a flip-flop and something else, if it has one. */
  private bypassOf(node: number): number | undefined {
    const { starts, readers } = readersOf(this.loom.fabric);
    return readers
      .subarray(starts[node], starts[node + 1])
      .find((reader) => this.graph.kind[reader] === NodeKind.LbOutput);
  }

  private canUse(flipFlop: number): boolean {
    const { loom, graph } = this;
    const bypass = this.bypassOf(flipFlop);
    if (
      bypass !== undefined &&
      (loom.users[bypass] > 0 || loom.gain(bypass, graph.inputIndex(bypass, flipFlop)) === BARRED)
    )
      return false;
    const feedsIdlePad = loom.fabric.pads.some(
      ({ driver }, pad) =>
        loom.roles[pad] !== PadRole.Output && graph.inputsOf(driver).includes(bypass ?? -1),
    );
    return (
      !feedsIdlePad &&
      this.feedsOf(flipFlop).every((feed) => {
        if (this.hindrances.isBlocked(feed)) return false;
        if (graph.kind[feed] === NodeKind.Lut) return this.luts.includes(feed);
        return (
          loom.isRelay[feed] === 1 ||
          graph.kind[feed] === NodeKind.Gate ||
          (loom.sourceRank[feed] <= Rank.Input &&
            (loom.sourceRank[feed] === Rank.Input || feed === loom.fabric.dedicatedClock))
        );
      })
    );
  }

  /** What feeds a flip-flop, up to the first relays and sources. */
  private feedsOf(flipFlop: number): number[] {
    const feeds = new Set(this.graph.inputsOf(flipFlop));
    for (const feed of feeds) {
      if (this.graph.kind[feed] === NodeKind.Gate)
        for (const input of this.graph.inputsOf(feed)) feeds.add(input);
    }
    return [...feeds];
  }

  private addFlipFlop(flipFlop: number, registered: Set<number>): void {
    const { loom, graph } = this;
    const clock = graph.input(flipFlop, FlipFlopPin.Clock);
    for (const feed of this.feedsOf(flipFlop)) {
      if (graph.kind[feed] === NodeKind.Lut) registered.add(feed);
      if (loom.isRelay[feed] === 0) continue;
      if (feed === clock) loom.addSink(feed, Rank.ClockSink, 0);
      else this.addControl(feed, flipFlop);
      this.controls.push(feed);
    }
    loom.sourceRank[flipFlop] = this.flipFlopRank;
    this.addOutlet(flipFlop);
  }

  /** An enable or a reset may rest on the constant of its first input, in half of the tests. */
  private addControl(pin: number, flipFlop: number): void {
    const { loom, graph, structure, flipFlopRank } = this;
    const idleLevel = loom.sourceLevel[graph.input(pin, 0)];
    if (structure.canToggle[pin] === 0) loom.addSink(pin, flipFlopRank, BOTH_LEVELS, true);
    else if (structure.reach[flipFlop] === Reach.Enable) loom.addSink(pin, flipFlopRank, HIGH_ONLY);
    else if (pin === graph.input(flipFlop, FlipFlopPin.Data)) loom.addSink(pin, flipFlopRank);
    else
      loom.addSink(
        pin,
        flipFlopRank,
        idleLevel === VARIES ? 0 : 1 << idleLevel,
        this.random.bit() === 1,
      );
  }

  private addOutlet(source: number): void {
    const relay = this.bypassOf(source);
    if (relay !== undefined) this.reserve({ relay, code: this.graph.inputIndex(relay, source) });
  }

  /** Leaves a relay one choice, and rewards it. */
  private reserve({ relay, code }: Edge): void {
    const { loom } = this;
    const gain = loom.gain(relay, code);
    if (gain === BARRED || loom.users[relay] > 0) return;
    loom.barAllBut({ relay, code });
    loom.setGain(relay, code, gain + SEEN_BONUS);
    this.outlets.push({ relay, code });
  }

  private carries(): number[] {
    return this.loom.fabric.sites.flatMap(({ type, nodes }) => (type === 'logic' ? nodes[1] : []));
  }

  /** A carry can feed the next cell only if all before it rank lower, so some tests follow the chains. */
  private orderOfLuts(registered: ReadonlySet<number>): number[] {
    const { graph, targets, random } = this;
    const carryOf = new Map(
      this.loom.fabric.sites.map(({ nodes }) => [nodes[0], nodes.at(1) ?? -1]),
    );
    const isWanted = (carry: number): boolean =>
      targets.countAt(carry) > 0 || targets.needsReaderOf(carry);
    const depthOf = (carry: number): number => {
      const before = graph.input(carry, 0);
      return graph.kind[before] === NodeKind.Gate ? 1 + depthOf(before) : 0;
    };
    const followsChains = this.carries().some(isWanted) && random.below(3) === 0;
    const order = followsChains
      ? this.luts.toSorted(
          (left, right) => depthOf(carryOf.get(left) ?? 0) - depthOf(carryOf.get(right) ?? 0),
        )
      : this.luts;
    const room = (this.flipFlopRank - 1) / 2;
    const above = new Set(
      order.filter((lut) => !registered.has(lut)).slice(Math.max(0, room - registered.size)),
    );
    return [...order.filter((lut) => !above.has(lut)), ...above];
  }

  /** A gate ranks with the highest of the pins that it depends on. */
  private rankOfGate(node: number): number {
    const { loom, graph } = this;
    if (loom.isRelay[node] === 1) {
      if (this.hindrances.isBlocked(node)) return Rank.None;
      if (loom.isPinned[node] === 1) return Rank.Input;
      if (graph.kind[node] !== NodeKind.LbOutput) return loom.sinkRank[node];
      const choices = graph.inputsOf(node).filter((_, code) => loom.gain(node, code) !== BARRED);
      return choices.length === 0
        ? Rank.None
        : Math.max(...choices.map((choice) => loom.sourceRank[choice]));
    }
    if (
      graph.kind[node] !== NodeKind.Gate ||
      loom.sourceRank[node] !== Rank.None ||
      this.hindrances.isBlocked(node)
    )
      return loom.sourceRank[node];
    loom.sourceRank[node] = Math.max(
      ...Array.from(graph.inputsOf(node), (input) => this.rankOfGate(input)),
    );
    return loom.sourceRank[node];
  }
}

/** A stuck cell is given its value in every table, so only a cell in doubt both ways rules a LUT out. */
function canHoldParity(hindrances: Hindrances, lut: number): boolean {
  const cells = hindrances.stuckCells(lut);
  return (
    !hindrances.isBlocked(lut) && new Set(cells.map(({ index }) => index)).size === cells.length
  );
}
