// What a model must lack, so that a placer and router that know nothing of faults keep off them.
import { Configuration } from '../../../fabric/configuration.js';
import { ConstantLevels } from '../../../fabric/constant-levels.js';
import { Defects } from '../../../fabric/defects.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { NodeKind } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import { readersOf } from '../../../fabric/readers.js';
import { Hindrances, NodeState } from '../../../pnr/hindrances.js';
import { DriverPin, type BondedPad, type Fabulous } from '../fabric/fabulous.js';
import type { Bel, Pip } from '../model/model.js';

export interface Omissions {
  readonly pips: ReadonlySet<Pip>;
  readonly bels: ReadonlySet<Bel>;
  /** What leaving things out cannot make safe. */
  readonly warnings: readonly string[];
}

export function omissionsFor(fabric: Fabulous, faults: readonly Fault[]): Omissions {
  const finder = new OmissionFinder(fabric, faults);
  finder.omitFaultyNodes();
  finder.omitBelsWithLostPins();
  finder.warnOfRestingPins();
  return { pips: finder.pips, bels: finder.bels, warnings: [...finder.warnings] };
}

export function belName({ tile, letter }: Bel): string {
  return `${tile}.${letter}`;
}

class OmissionFinder {
  readonly pips = new Set<Pip>();
  readonly bels = new Set<Bel>();
  readonly warnings = new Set<string>();
  private readonly hindrances: Hindrances;
  /** By the BEL's name, and by that of each wire which it drives. */
  private readonly belNamed = new Map<string, Bel>();
  private readonly belDriving = new Map<string, Bel>();
  private readonly padOf: ReadonlyMap<string, BondedPad>;
  /** The levels while every bit is 0, on a sound chip, and with the faults together and alone. */
  private readonly resting: ConstantLevels;
  private readonly restingWithFaults: readonly ConstantLevels[];

  constructor(
    private readonly fabric: Fabulous,
    private readonly faults: readonly Fault[],
  ) {
    this.hindrances = new Hindrances(fabric, faults);
    for (const bel of fabric.model.bels) {
      this.belNamed.set(belName(bel), bel);
      for (const wire of bel.outputs.values()) this.belDriving.set(wire, bel);
    }
    this.padOf = new Map(fabric.pads.map((pad) => [pad.bel, pad]));
    const levelsWith = (present: readonly Fault[]): ConstantLevels =>
      new ConstantLevels(new Configuration(fabric, fabric.blankBits, new Defects(fabric, present)));
    this.resting = levelsWith([]);
    this.restingWithFaults = [faults, ...faults.map((fault) => [fault])].map(levelsWith);
  }

  omitFaultyNodes(): void {
    const { fabric, hindrances } = this;
    const { graph, tiles } = fabric;
    for (let node = 0; node < graph.size; node++) {
      if (hindrances.state[node] === NodeState.Free) continue;
      if (graph.kind[node] === NodeKind.Wire) {
        this.omitInputs(node, (code) => !hindrances.takes(node, code));
        continue;
      }
      const bel = this.ownerOf(node);
      const pad = bel && this.padOf.get(belName(bel));
      if (pad !== undefined) this.omitWaysThrough(pad, node);
      else if (bel !== undefined) this.bels.add(bel);
      else this.omitWaysFrom(node);
    }
    // A BEL with no output has no node.
    const dead = this.faults.flatMap((fault) =>
      fault.site === 'tile' ? tiles[fault.tile].name : [],
    );
    for (const bel of fabric.model.bels)
      if (dead.includes(bel.tile) && !this.padOf.has(belName(bel))) this.bels.add(bel);
  }

  /**
   * nextpnr leaves an unused enable, reset or clear on the constant at code 0, without taking a pip,
   * so a BEL goes if a fault changes that. A cell also goes if a pin has no pip left: the placer
   * would not notice, and has other cells to choose from.
   */
  omitBelsWithLostPins(): void {
    const { fabric, hindrances } = this;
    const { graph } = fabric;
    const { starts, readers } = readersOf(fabric);
    const cells = new Set(fabric.sites.map(({ name }) => name));
    for (let mux = 0; mux < graph.size; mux++) {
      if (graph.kind[mux] !== NodeKind.Wire || hindrances.state[mux] === NodeState.Free) continue;
      const restsWrongly = fabric.constants.includes(graph.input(mux, 0)) && this.isDisturbed(mux);
      const isLost = [...graph.inputsOf(mux).keys()].every((code) => !hindrances.takes(mux, code));
      for (const reader of readers.subarray(starts[mux], starts[mux + 1])) {
        const bel = this.ownerOf(reader);
        if (bel === undefined || this.padOf.has(belName(bel))) continue;
        if (restsWrongly || (isLost && cells.has(belName(bel)))) this.bels.add(bel);
      }
    }
  }

  /** A pin that a design leaves alone follows code 0 all the way, which no model can forbid. */
  warnOfRestingPins(): void {
    const { graph, pads, opaquePins } = this.fabric;
    const enables = pads
      .filter(({ direction }) => direction === 'both')
      .map(({ bel, driver }) => ({
        name: `the enable of pad ${bel}`,
        node: graph.input(driver, DriverPin.Enable),
      }));
    const quiet = opaquePins.filter(({ quietAt }) => quietAt !== undefined);
    for (const { name } of [...enables, ...quiet].filter(({ node }) => this.isDisturbed(node))) {
      this.warnings.add(
        `a fault changes ${name} in a design that leaves it unconnected. Connect it, or pass the result through "reweave build --avoid".`,
      );
    }
  }

  private isDisturbed(node: number): boolean {
    return this.restingWithFaults.some((levels) => levels.at(node) !== this.resting.at(node));
  }

  /** A pad stays, since pin files name it and its other direction may work. */
  private omitWaysThrough(pad: BondedPad, faulty: number): void {
    const { graph } = this.fabric;
    const { starts, readers } = readersOf(this.fabric);
    const spoiled = new Set([faulty]);
    for (const node of spoiled) {
      this.omitWaysFrom(node);
      for (const reader of readers.subarray(starts[node], starts[node + 1]))
        if (this.ownerOf(reader) === this.ownerOf(faulty)) spoiled.add(reader);
    }
    [pad.dataPin, pad.enablePin].forEach((mux, pin) => {
      const input = graph.inputsOf(pad.driver).at(pin);
      if (input !== undefined && (spoiled.has(input) || faulty === pad.driver))
        this.omitInputs(mux, () => true);
    });
    this.warnings.add(
      `pad ${pad.bel} is faulty. It stays in the model, and a design that needs its faulty part will not route.`,
    );
  }

  private omitWaysFrom(source: number): void {
    const { graph } = this.fabric;
    const { starts, readers } = readersOf(this.fabric);
    for (const mux of readers.subarray(starts[source], starts[source + 1]))
      this.omitInputs(mux, (code) => graph.input(mux, code) === source);
  }

  private omitInputs(mux: number, isSpoiled: (code: number) => boolean): void {
    const { fabric } = this;
    if (fabric.graph.kind[mux] !== NodeKind.Wire) return;
    for (let code = 0; code < fabric.graph.inputCount(mux); code++) {
      const pip = fabric.pipsInto(mux, code).at(-1);
      if (pip !== undefined && isSpoiled(code)) this.pips.add(pip);
    }
  }

  /** An output of a BEL bears the name of its wire, and any other part starts with the BEL's. */
  private ownerOf(node: number): Bel | undefined {
    if (this.fabric.graph.kind[node] === NodeKind.Wire) return undefined;
    const name = nodeName(this.fabric, node);
    return this.belDriving.get(name) ?? this.belNamed.get(name.split('.', 2).join('.'));
  }
}
