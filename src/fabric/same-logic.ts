// Compares the logic of two configurations. It works from their bits, so it trusts no router or placer.
import type { Bits } from '../base/bits.js';
import { ReweaveError } from '../base/errors.js';
import { listed, printable } from '../base/words.js';
import { sortCells } from '../netlist/check.js';
import { structuralDifferences } from '../netlist/compare.js';
import { NameSpace, type Cell, type LutNetlist, type Table } from '../netlist/netlist.js';
import { BUFFER, reduceSupport } from '../netlist/truth-table.js';
import { FLOATING, tiedTo, type Configuration } from './configuration.js';
import { ConstantLevels } from './constant-levels.js';
import { Extractor } from './extractor.js';
import { NodeKind } from './graph.js';
import type { Root } from './traced-design.js';

/** Where each moved node of a design stands now. */
export type Moves = ReadonlyMap<number, number>;

/** A design's logic, read once, for comparing with any number of other configurations. */
export class WantedLogic {
  private readonly driven: readonly Root[];
  private readonly cuts = new Set<number>();
  private readonly states: ReadonlyMap<number, string>;
  private readonly netlist: LutNetlist;

  constructor(design: Configuration, roots: readonly Root[]) {
    // A pin that floats has no behaviour to keep.
    this.driven = roots.filter(({ node }) => design.source(node) !== FLOATING);
    const constants = new ConstantLevels(design);
    for (;;) {
      const extractor = new RootExtractor(design, constants, this.cuts);
      const netlist = extractor.extract(this.driven);
      const { sorted, loop } = sortCells(netlist.cells);
      if (loop.length === 0) {
        this.states = extractor.states;
        this.netlist = { ...netlist, cells: sorted };
        return;
      }
      this.cuts.add(extractor.sourceNamed(loop[0].output));
    }
  }

  /**
   * The roots and flip-flops at which `other`, with any defects that it has, differs from the design.
   * An empty result is a proof that they behave alike.
   */
  differences(other: Configuration, moves: Moves = new Map()): string[] {
    const moved = (node: number): number => moves.get(node) ?? node;
    const names = new Map([...this.states].map(([node, name]) => [moved(node), name]));
    const cuts = new Set([...this.cuts].map(moved));
    const extractor = new RootExtractor(other, new ConstantLevels(other), cuts, names);
    return structuralDifferences(this.netlist, extractor.extract(this.driven)).map((sink) =>
      sink.replace(/^output /, ''),
    );
  }
}

/** Flip-flops become inputs, and their pins outputs. So do the nodes at which a design's own loops are cut. */
class RootExtractor extends Extractor {
  /** The name of each flip-flop and cut. */
  readonly states: Map<number, string>;

  /** With `given`, those are the design's states, and any other is a stray input. */
  constructor(
    configuration: Configuration,
    private readonly constants: ConstantLevels,
    private readonly cuts: ReadonlySet<number>,
    private readonly given?: ReadonlyMap<number, string>,
  ) {
    super(configuration, new NameSpace(given?.values() ?? []));
    this.states = new Map(given);
    for (const [node, name] of this.states) this.nets.set(node, name);
  }

  sourceNamed(net: string): number {
    return [...this.nets].find(([, name]) => name === net)?.[0] ?? FLOATING;
  }

  extract(roots: readonly Root[]): LutNetlist {
    const { configuration, cells, states } = this;
    const { graph } = this.fabric;
    const inputs: string[] = [];
    const outputs: string[] = [];
    const addOutput = (cell: Cell<Table>): void => {
      cells.push(cell);
      outputs.push(cell.output);
    };
    for (const { name, node } of roots) addOutput(this.cell(`${name} as driven`, [node], BUFFER));
    for (const [source, net] of this.nets) {
      const isFlipFlop = source >= 0 && graph.kind[source] === NodeKind.FlipFlop;
      const isState = this.given?.has(source) ?? (isFlipFlop || this.cuts.has(source));
      const cell = this.cellOf(source, isState ? `${net} as computed` : net);
      if (isState || cell === undefined) inputs.push(net);
      if (isState) states.set(source, net);
      if (isState && isFlipFlop) {
        for (let pin = 0; pin < graph.inputCount(source); pin++)
          addOutput(this.cell(`${net} input ${pin}`, [configuration.input(source, pin)], BUFFER));
      } else if (cell !== undefined && isState) addOutput(cell);
      else if (cell !== undefined) cells.push(cell);
    }
    return { name: 'design', inputs, outputs, registers: [], cells };
  }

  /** What a constant hides is not read, so the flip-flops and loops that lie there do not count. */
  protected override cell(output: string, nodes: readonly number[], table: Bits): Cell<Table> {
    const pins = reduceSupport(nodes, table);
    const folded = pins.inputs.map((node) => {
      const level = this.constants.at(node);
      return level === undefined ? node : tiedTo(level);
    });
    return super.cell(output, folded, pins.table);
  }
}

export function wrongBitstream(differences: readonly string[]): ReweaveError {
  const cause = `the new bitstream does not compute ${printable(listed(differences))}, so it was not written.`;
  return new ReweaveError(
    'check-failed',
    `${cause} This is a defect in Reweave: please report it.`,
  );
}
