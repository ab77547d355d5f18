import { Configuration, TIED_HIGH, TIED_LOW } from '../fabric/configuration.js';
import { SOUND, type Defects } from '../fabric/defects.js';
import type { Fabric } from '../fabric/fabric.js';
import { NodeKind } from '../fabric/graph.js';
import { reduceSupport } from '../netlist/truth-table.js';
import type { GeneratedConfiguration } from './generate.js';

/** A reading is what one place shows in the two phases of a test: phase 0 in bit 0, phase 1 in bit 1. */
export const Reading = { Low: 0, AgainstPhase: 1, WithPhase: 2, High: 3, Unknown: 4 } as const;

export const stuckReading = (value: number): number => (value === 1 ? Reading.High : Reading.Low);

/** A route from a source of test values to a scan flip-flop. */
export interface TestPath {
  /** The most downstream node first. */
  readonly nodes: Int32Array;
  readonly probe: Probe;
  /** What it carries on a healthy chip. */
  readonly reading: number;
}

/** One scan flip-flop at one value of `Sel`. It sees one path, or the XOR of several. */
export interface Probe {
  readonly test: TestPaths;
  readonly observer: number;
  readonly sel: number;
  readonly paths: TestPath[];
}

/**
 * The paths of one test configuration, traced from its bits. This is the host's own model of the
 * chip: it predicts readings for supposed faults, and knows nothing of real ones.
 */
export class TestPaths {
  /** The analysers for each value of `Sel` in turn, then the logic blocks' flip-flops if in use. */
  readonly probes: Probe[] = [];
  readonly expected: Uint8Array;
  private readonly fabric: Fabric;
  private readonly paths: TestPath[] = [];
  private readonly pathIndex: Int32Array;

  constructor(readonly generated: GeneratedConfiguration) {
    const { configuration, usesLogicBlocks } = generated;
    const { scanChain, analyserCount, selSteps, graph } = configuration.fabric;
    this.fabric = configuration.fabric;
    this.pathIndex = new Int32Array(graph.size).fill(-1);
    for (let sel = 0; sel < selSteps; sel++) {
      for (const analyser of scanChain.subarray(0, analyserCount)) this.addProbe(analyser, sel);
    }
    if (usesLogicBlocks)
      for (const flipFlop of scanChain.subarray(analyserCount)) this.addProbe(flipFlop, 0);
    this.expected = Uint8Array.from(this.probes, ({ paths }) =>
      paths.reduce((sum, { reading }) => sum ^ reading, 0),
    );
  }

  /** Switch patterns never fork, so a node lies on one path at most. */
  pathThrough(node: number): TestPath | undefined {
    return this.pathIndex[node] < 0 ? undefined : this.paths[this.pathIndex[node]];
  }

  /** The probes that a fault at `node` could change. */
  probesOf(node: number): Probe[] {
    const isAnalyser = this.fabric.graph.kind[node] === NodeKind.Analyser;
    const watched = isAnalyser ? [...this.fabric.graph.inputsOf(node)] : [node];
    return watched.flatMap((wire) => this.pathThrough(wire)?.probe ?? []);
  }

  /** What a probe would read on a chip with `defects`. */
  predict(probe: Probe, defects: Defects): number {
    const chip = new Configuration(this.fabric, this.generated.configuration.bits, defects);
    const isAnalyser = this.fabric.graph.kind[probe.observer] === NodeKind.Analyser;
    const stuck = isAnalyser ? defects.stuck(probe.observer, 'output') : SOUND;
    if (stuck !== SOUND) return stuckReading(stuck);
    let sum = 0;
    for (const input of this.watchedInputs(probe)) {
      const reading = this.readingOf(chip, chip.input(probe.observer, input), !isAnalyser);
      if (reading === Reading.Unknown) return reading;
      sum ^= reading;
    }
    return sum;
  }

  private watchedInputs({ observer, sel }: Probe): number[] {
    const count = this.fabric.graph.inputCount(observer);
    if (this.fabric.architecture.ora === 'xor')
      return Array.from({ length: count }, (_, input) => input);
    return sel < count ? [sel] : [];
  }

  private addProbe(observer: number, sel: number): void {
    const { configuration } = this.generated;
    const probe: Probe = { test: this, observer, sel, paths: [] };
    for (const input of this.watchedInputs(probe)) {
      const end = this.fabric.graph.input(observer, input);
      const nodes = this.traceBack(end);
      const path = { nodes, probe, reading: this.readingOf(configuration, end, true) };
      for (const node of nodes) this.pathIndex[node] = this.paths.length;
      this.paths.push(path);
      probe.paths.push(path);
    }
    this.probes.push(probe);
  }

  private traceBack(end: number): Int32Array {
    const { configuration } = this.generated;
    const nodes: number[] = [];
    for (let node: number | undefined = end; node !== undefined;) {
      nodes.push(node);
      const kind: number = this.fabric.graph.kind[node];
      if (kind === NodeKind.InboundWire || kind === NodeKind.FlipFlop) break;
      node =
        kind === NodeKind.Lut
          ? lutFunction(configuration, node).inputs.at(0)
          : configuration.driver(node);
    }
    return Int32Array.from(nodes);
  }

  /**
   * Flip-flops hold the phase only at the captures that logic blocks observe (`isLoaded`). A test
   * path crosses one LUT at most; whatever a fault makes of more is taken as unknown.
   */
  private readingOf(chip: Configuration, node: number, isLoaded: boolean, lutsLeft = 2): number {
    const { graph, ioBlocks, logicBlocks } = this.fabric;
    const source = chip.source(node, true);
    if (source === TIED_LOW || source === TIED_HIGH)
      return stuckReading(Number(source === TIED_HIGH));
    const kind = source < 0 ? undefined : graph.kind[source];
    if (kind === NodeKind.FlipFlop && isLoaded) return Reading.WithPhase;
    if (kind === NodeKind.InboundWire) {
      const { generator, inbound } = ioBlocks[graph.tile[source] - logicBlocks.length];
      return chip.generated(generator, inbound.indexOf(source)) === 1
        ? Reading.AgainstPhase
        : Reading.WithPhase;
    }
    if (kind !== NodeKind.Lut) return Reading.Unknown;

    const { inputs, table } = lutFunction(chip, source);
    if (inputs.length === 0) return stuckReading(table[0]);
    if (inputs.length > 1 || lutsLeft === 0) return Reading.Unknown;
    const reading = this.readingOf(chip, inputs[0], isLoaded, lutsLeft - 1);
    return reading === Reading.Unknown ? reading : reading ^ stuckReading(table[0]);
  }
}

function lutFunction(
  chip: Configuration,
  lut: number,
): { inputs: readonly number[]; table: Uint8Array } {
  const table = chip.cells(lut);
  return table.includes(1)
    ? reduceSupport([...chip.fabric.graph.inputsOf(lut)], table)
    : { inputs: [], table };
}
