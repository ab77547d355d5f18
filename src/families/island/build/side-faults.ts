// The faults of a build that let another signal act on it: a stuck select bit takes the wrong input, a
// bridge takes its neighbour's level, and a stuck cell is read only for some levels of a LUT's idle pins.
// That signal may come from a pad that the design does not use, so those pads are sources too.
import { placeFaults, type DraftFault, type FaultModel } from '../../../atpg/faults.js';
import { FLOATING, TIED_HIGH, tiedTo } from '../../../fabric/configuration.js';
import type { NodeFault } from '../../../fabric/fault-model.js';
import { bridgeBetween } from '../../../fabric/faults.js';
import { isMux, NodeKind } from '../../../fabric/graph.js';
import { sourceNets } from '../../../netlist/netlist.js';
import type { SideClass } from '../../build.js';
import type { IslandConfiguration } from '../fabric/configuration.js';
import { bindingOf } from '../pnr/implementation.js';
import type { StoredBuild } from './parts.js';
import { traceBuild, type Tracer } from './tracer.js';

export interface SideFault {
  readonly fault: NodeFault;
  readonly faultClass: SideClass;
  /** The model's faults for the ways in which it can show. A pattern that detects one detects it. */
  readonly ways: readonly number[];
  /** Whether it has no other way, so that it is harmless if those are. */
  readonly hasNoOtherWay: boolean;
  /** Whether it lets a MUX act on itself. It could then hold an earlier value, which no pattern is made for. */
  readonly closesLoop: () => boolean;
  /**
   * For a cell that closes a loop. In the `steady` ways it is read whatever the LUT gives. In the
   * `holding` ones it is read only once the LUT is wrong, and then keeps it so.
   */
  readonly loop?: { readonly steady: readonly number[]; readonly holding: readonly number[] };
  /** For a cell, the model's fault for its whole row. */
  readonly row?: number;
}

export interface SideFaults {
  /** Its sources are the design's, and then the idle pads. */
  readonly model: FaultModel;
  readonly rows: readonly number[];
  readonly faults: readonly SideFault[];
}

/** The pads that bring the design no input. */
export function idlePadsOf({ placement }: StoredBuild): number[] {
  const used = new Set(bindingOf(placement).inputs.values());
  return [...placement.fabric.pads.keys()].filter((pad) => !used.has(pad));
}

export function sideFaults(build: StoredBuild): SideFaults {
  const { fabric, design } = build.placement;
  const idlePads = idlePadsOf(build);
  const firstSource = sourceNets(design.netlist).length;
  const tracer = traceBuild(build, idlePads.length);
  const lister = new Lister(
    tracer,
    new Map(idlePads.map((pad, index) => [fabric.pads[pad].input, 2 * (firstSource + index)])),
  );
  for (const [node, site] of tracer.literals) lister.addFaultsOf(node, site);
  return {
    model: placeFaults(tracer.builder.finish(), lister.drafts),
    rows: [...tracer.rows.keys()],
    faults: lister.faults,
  };
}

/** A signal is a draft literal, a tie, or `FLOATING` if no pattern controls it. */
class Lister {
  readonly drafts: DraftFault[];
  readonly faults: SideFault[] = [];
  private readonly configuration: IslandConfiguration;

  constructor(
    private readonly tracer: Tracer,
    private readonly idlePadLiterals: ReadonlyMap<number, number>,
  ) {
    this.drafts = [...tracer.rows];
    this.configuration = tracer.configuration;
  }

  addFaultsOf(node: number, site: number): void {
    const { graph, faultModel } = this.configuration.fabric;
    if (graph.kind[node] === NodeKind.Lut) this.addCells(node, site);
    else if (isMux(graph.kind[node])) this.addSelectBits(node, site);
    for (const other of faultModel.neighboursOf(node)) {
      // A bridge between two wires in use would come up twice.
      if (other < node && this.tracer.literals.has(other)) continue;
      this.addBridge(node, other, 0);
      this.addBridge(node, other, 1);
    }
  }

  private addCells(lut: number, site: number): void {
    const { configuration, tracer } = this;
    const pins = [...configuration.fabric.graph.inputsOf(lut)];
    const signals = pins.map((pin) => this.signalAt(pin));
    const usedPins = tracer.logicOf(lut).inputs.map((pin) => pins.indexOf(pin));
    const firstRow = tracer.firstRows.get(lut) ?? 0;
    const isAddressed = !signals.includes(FLOATING);
    const looped = new Map<number, number>();
    pins.forEach((pin, index) => {
      if (isAddressed && !looped.has(signals[index]) && this.dependsOn(pin, lut))
        looped.set(signals[index], tracer.ifInverted(pin, lut));
    });
    configuration.cells(lut).forEach((level, cell) => {
      const levelOf = (pin: number): number => (cell >> pin) & 1;
      const needs = signals.map((signal, pin): Need => [signal, levelOf(pin)]);
      const onceWrong = needs.map(([signal, wanted]): Need => [
        looped.get(signal) ?? signal,
        wanted,
      ]);
      this.faults.push({
        fault: this.stuckCell(lut, cell, 1 - level),
        faultClass: 'lut',
        ways: isAddressed ? this.way(site, needs) : [],
        hasNoOtherWay: isAddressed,
        closesLoop: () => false,
        ...(looped.size > 0 && {
          loop: {
            steady: this.way(site, [...needs, ...onceWrong]),
            holding: this.way(site, onceWrong),
          },
        }),
        row: usedPins.reduce((row, pin, digit) => row + (levelOf(pin) << digit), firstRow),
      });
    });
  }

  private addSelectBits(mux: number, site: number): void {
    const { configuration } = this;
    const { graph, faultModel } = configuration.fabric;
    const code = configuration.code(mux);
    for (let bit = 0; bit < faultModel.cells(configuration.shifts.homeNode(mux)); bit++) {
      const input = configuration.input(mux, code ^ (1 << bit));
      const signal = this.copies(input, mux) ? FLOATING : this.signalAt(input);
      this.faults.push({
        fault: this.stuckCell(mux, bit, 1 - ((code >> bit) & 1)),
        faultClass: 'select',
        ways: [...this.overridden(site, signal, 0), ...this.overridden(site, signal, 1)],
        // The flip-flop of a combinational BLE is 0 in every pattern, but follows its LUT in use.
        hasNoOtherWay: signal >= 0 || input < 0 || graph.kind[input] !== NodeKind.FlipFlop,
        closesLoop: () => signal >= 0 && this.dependsOn(input, mux),
      });
    }
  }

  private addBridge(one: number, other: number, winner: number): void {
    const isRing = this.copies(one, other) || this.copies(other, one);
    const waysOf = (wire: number, neighbour: number): number[] => {
      const site = this.tracer.literals.get(wire);
      const signal = isRing ? FLOATING : this.signalAt(neighbour);
      return site === undefined ? [] : this.overridden(site, signal, winner);
    };
    this.faults.push({
      fault: bridgeBetween(one, other, winner),
      faultClass: 'bridge',
      ways: [...waysOf(one, other), ...waysOf(other, one)],
      hasNoOtherWay: true,
      closesLoop: () => !isRing && (this.dependsOn(one, other) || this.dependsOn(other, one)),
    });
  }

  /** A site that takes `level` from another signal, against its own. One that floats is taken to have that level. */
  private overridden(site: number, signal: number, level: number): number[] {
    const own: Need = [site, 1 - level];
    return this.way(site, signal === FLOATING ? [own] : [own, [signal, level]]);
  }

  /** A new fault of the model, or none if its needs can plainly not be met together. */
  private way(site: number, needs: readonly Need[]): number[] {
    const conditions = new Set<number>();
    for (const [signal, level] of needs) {
      if (signal >= 0) conditions.add(signal ^ level ^ 1);
      else if (Number(signal === TIED_HIGH) !== level) return [];
    }
    if ([...conditions].some((literal) => conditions.has(literal ^ 1))) return [];
    this.drafts.push({ site, conditions: [...conditions] });
    return [this.drafts.length - 1];
  }

  private signalAt(node: number): number {
    const { configuration } = this;
    const source = configuration.source(node);
    if (source < 0) return source;
    const literal = this.tracer.literals.get(source) ?? this.idlePadLiterals.get(source);
    if (literal !== undefined) return literal;
    // Every pattern leaves the idle flip-flops at 0.
    if (configuration.fabric.graph.kind[source] === NodeKind.FlipFlop) return tiedTo(0);
    const cells = configuration.cells(source);
    return cells.every((cell) => cell === cells[0]) ? tiedTo(cells[0]) : FLOATING;
  }

  /** Whether any node, in use or not, follows one that is in use. */
  private dependsOn(node: number, used: number): boolean {
    const { tracer } = this;
    const source = this.configuration.source(node);
    return (
      tracer.literals.has(used) && tracer.literals.has(source) && tracer.dependsOn(source, used)
    );
  }

  /** Whether a node follows a MUX through MUXes alone. */
  private copies(node: number, mux: number): boolean {
    const source = this.configuration.source(node);
    let at = node;
    while (source !== FLOATING && at !== source && at !== mux) at = this.configuration.driver(at);
    return at === mux;
  }

  private stuckCell(node: number, index: number, value: number): NodeFault {
    const home = this.configuration.shifts.homeNode(node);
    return { site: 'cell', node: home, index, value: value === 1 ? 1 : 0 };
  }
}

type Need = readonly [signal: number, level: number];
