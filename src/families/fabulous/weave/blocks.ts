// Puts hard blocks into a test. Their pins take only the lowest ranks, so that few faults have to be
// simulated through them. A memory is unknown until it is written, and an unknown value would blind
// every parity behind it. So all its address pins follow two pads, which give it four words in a test,
// and each stimulus fills those first.
import type { Random } from '../../../base/random.js';
import { readersOf } from '../../../fabric/readers.js';
import type { Hindrances } from '../../../pnr/hindrances.js';
import { FlipFlopPin, type Block } from '../fabric/fabulous.js';
import { structureOf } from '../plan/structure.js';
import { PadRole } from '../predict/stimulus.js';
import { BARRED, Rank, type Edge, type Loom } from './loom.js';
import type { Paths } from './paths.js';
import type { Targets } from './targets.js';

const MEMORY_ROLES = [PadRole.LowAddress, PadRole.HighAddress, PadRole.WriteEnable];

/** The blocks that a test should use: those that work, and without which a wanted fault cannot show. */
export function wantedBlocks(
  { fabric, graph }: Loom,
  targets: Targets,
  hindrances: Hindrances,
): Block[] {
  const { needsBlock, reach } = structureOf(fabric);
  const isWanted = (output: number): boolean =>
    reach[output] !== 0 &&
    (targets.needsReaderOf(output) || targets.lieBehind(output, (node) => needsBlock[node] === 1));
  return fabric.blocks.filter(
    ({ nodes, outputs }) =>
      outputs.some(isWanted) &&
      nodes.every(
        (node) =>
          !hindrances.isBlocked(node) &&
          !graph.inputsOf(node).some((input) => hindrances.isBlocked(input)),
      ),
  );
}

export interface BlockRanks {
  /** Of the pins of memories and multipliers. */
  readonly pins: number;
  readonly flipFlops: number;
  /** Of a gate, from what feeds it. */
  readonly ofGate: (gate: number) => number;
  /** Makes an edge one that must be on a path. */
  readonly reserve: (outlet: Edge) => void;
}

export class BlockWeaver {
  /** The outputs that must be seen. */
  private readonly outputs: number[] = [];

  constructor(
    private readonly loom: Loom,
    private readonly paths: Paths,
    private readonly targets: Targets,
    private readonly ranks: BlockRanks,
    private readonly random: Random,
  ) {}

  run(blocks: readonly Block[]): void {
    // The ways out that are wanted for their own sake are kept clear of the ways in.
    const outputs = this.targets.areFew
      ? this.random.shuffle(blocks.flatMap((block) => block.outputs))
      : [];
    const served = new Set(outputs.filter((output) => this.addOutlet(output, true)));
    // A memory's pins have the fewest ways.
    for (const block of blocks.toSorted(
      (left, right) => right.addresses.length - left.addresses.length,
    ))
      this.add(block);
    for (const output of this.outputs) if (!served.has(output)) this.addOutlet(output, false);
  }

  private add(block: Block): void {
    if (block.type === 'mux') this.addWideMux(block);
    else if (block.type === 'memory') this.addMemory(block);
    else this.addMultiplier(block);
  }

  private addWideMux(block: Block): void {
    const { loom, ranks, random } = this;
    if (!this.set(block, () => random.bit())) return;
    if (!block.data.every((pin) => this.feed(pin, ranks.pins))) return;
    const outputs = block.outputs.filter((output) => ranks.ofGate(output) !== Rank.None);
    const wanted = outputs.filter((output) =>
      this.targets.lieBehind(output, (node) => structureOf(loom.fabric).needsBlock[node] === 1),
    );
    this.outputs.push(...random.shuffle(wanted).slice(0, 1));
  }

  private addMemory(block: Block): void {
    const { loom, ranks, random } = this;
    const keys = this.memoryPads();
    if (keys === undefined || !this.set(block, () => random.bit())) return;
    const [lowAddress, highAddress, writeEnable] = keys;
    const word = this.wordToTest(block);
    for (const address of block.addresses)
      address.forEach(
        (pin, bit) => (loom.onlySource[pin] = (word >> bit) & 1 ? highAddress : lowAddress),
      );
    for (const pin of block.controls) loom.onlySource[pin] = writeEnable;
    const pins = random.shuffle([...block.addresses.flat(), ...block.controls, ...block.data]);
    if (this.feedClock(block) && pins.every((pin) => this.feed(pin, ranks.pins)))
      this.addOutputs(block, ranks.flipFlops);
  }

  /** Its registers are used only while something needs them, since few sinks rank above a flip-flop. */
  private addMultiplier(block: Block): void {
    const { loom, ranks, random, targets } = this;
    const { needsFlipFlop, isInBlock } = structureOf(loom.fabric);
    const needsRegisters = block.nodes.some(
      (node) =>
        (targets.countAt(node) > 0 && !block.outputs.includes(node)) ||
        (needsFlipFlop[node] === 1 &&
          targets.lieBehind(node, (input) => isInBlock[input] === 0 && needsFlipFlop[input] === 1)),
    );
    const isClocked = needsRegisters && random.below(4) > 0;
    const levelOf = (feature: string): number => {
      if (feature === 'signExtension') return random.bit();
      if (!isClocked) return 0;
      // Feedback makes a test slow to simulate, and shows nothing but the setting itself.
      if (feature === 'ACC')
        return targets.areFew && targets.needsCode(block.settings.ACC, 1) ? random.bit() : 0;
      return feature === 'ACCout' ? Number(random.below(4) > 0) : random.bit();
    };
    if (!this.set(block, levelOf) || (isClocked && !this.feedClock(block))) return;
    const pins = random.shuffle([...block.data, ...(isClocked ? block.controls : [])]);
    if (pins.every((pin) => this.feed(pin, ranks.pins)))
      this.addOutputs(block, isClocked ? ranks.flipFlops : ranks.pins);
  }

  /** False if a setting can take neither level. */
  private set({ settings }: Block, levelOf: (feature: string) => number): boolean {
    const { loom } = this;
    return Object.entries(settings).every(([feature, setting]) => {
      const liked = levelOf(feature);
      const level = [liked, 1 - liked].find((code) => loom.gain(setting, code) !== BARRED);
      if (level === undefined) return false;
      loom.lay([loom.graph.input(setting, level), setting]);
      loom.isPinned[setting] = 1;
      return true;
    });
  }

  private feed(pin: number, rank: number): boolean {
    const { loom } = this;
    if (!loom.isFree(pin)) return loom.carriesValue(pin);
    loom.addSink(pin, rank);
    return this.paths.feedOverWantedEdges(pin);
  }

  private feedClock({ state }: Block): boolean {
    return this.feed(this.loom.graph.input(state[0], FlipFlopPin.Clock), Rank.ClockSink);
  }

  /** The receivers of the pads that all memories share, in the order of `MEMORY_ROLES`. */
  private memoryPads(): number[] | undefined {
    const { fabric, roles, sourceRank } = this.loom;
    if (!roles.includes(MEMORY_ROLES[0])) {
      const inputs = [...roles.keys()].filter(
        (pad) =>
          roles[pad] === PadRole.Data &&
          fabric.pads[pad].held === undefined &&
          sourceRank[fabric.pads[pad].receiver] === Rank.Input,
      );
      if (inputs.length <= MEMORY_ROLES.length) return undefined;
      this.random.shuffle(inputs);
      MEMORY_ROLES.forEach((role, index) => {
        roles[inputs[index]] = role;
        // A word that was written with its own address would hold one value only.
        sourceRank[fabric.pads[inputs[index]].receiver] = this.ranks.pins;
      });
    }
    return MEMORY_ROLES.map((role) => fabric.pads[roles.indexOf(role)].receiver);
  }

  /** A test reaches this word, its complement, the first and the last. */
  private wordToTest({ state, data }: Block): number {
    const last = state.length / data.length - 1;
    const wanted = state.flatMap((cell, index) =>
      this.targets.countAt(cell) > 0 ? Math.floor(index / data.length) : [],
    );
    const inner = wanted.filter((word) => word > 0 && word < last);
    return inner.at(this.random.below(inner.length)) ?? 1 + this.random.below(last - 1);
  }

  private addOutputs({ outputs }: Block, rank: number): void {
    for (const output of outputs) {
      this.loom.sourceRank[output] = rank;
      this.outputs.push(output);
    }
  }

  /** Reserves the edge from an output that is worth most, and says whether there was one. */
  private addOutlet(output: number, mustBeWanted: boolean): boolean {
    const { loom, random, targets } = this;
    const { starts, readers } = readersOf(loom.fabric);
    const { reach } = structureOf(loom.fabric);
    const best = random
      .shuffle([...readers.subarray(starts[output], starts[output + 1])])
      .filter((relay) => loom.isFree(relay) && reach[relay] !== 0)
      .map((relay) => ({ relay, code: loom.graph.inputIndex(relay, output) }))
      .filter(
        ({ relay, code }) =>
          loom.gain(relay, code) !== BARRED &&
          (!mustBeWanted || targets.exposedBy(relay, code) > 0),
      )
      .sort((left, right) => loom.gain(right.relay, right.code) - loom.gain(left.relay, left.code))
      .at(0);
    if (best !== undefined) this.ranks.reserve(best);
    return best !== undefined;
  }
}
