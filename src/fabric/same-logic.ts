// Compares the logic of two configurations. It works from their bits, so it trusts no router or placer.
import { ReweaveError } from '../base/errors.js';
import { listed, printable } from '../base/words.js';
import { sortCells } from '../netlist/check.js';
import { structuralDifferences } from '../netlist/compare.js';
import { NameSpace, type Cell, type LutNetlist, type Table } from '../netlist/netlist.js';
import { BUFFER } from '../netlist/truth-table.js';
import { FLOATING, type Configuration } from './configuration.js';
import { Extractor } from './extractor.js';
import { NodeKind } from './graph.js';
import type { Root } from './traced-design.js';

/** Where each moved node of a design stands now. */
export type Moves = ReadonlyMap<number, number>;

/**
 * The roots and flip-flops at which `other`, with any defects that it has, differs from `design`.
 * An empty result is a proof that they behave alike.
 */
export function logicDifferences(
  design: Configuration,
  other: Configuration,
  roots: readonly Root[],
  moves: Moves = new Map(),
): string[] {
  // A pin that floats has no behaviour to keep.
  const driven = roots.filter(({ node }) => design.source(node) !== FLOATING);
  const cuts = new Set<number>();
  for (;;) {
    const extractor = new RootExtractor(design, cuts);
    const wanted = extractor.extract(driven);
    const { sorted, loop } = sortCells(wanted.cells);
    if (loop.length > 0) {
      cuts.add(extractor.sourceNamed(loop[0].output));
      continue;
    }
    const moved = (node: number): number => moves.get(node) ?? node;
    const names = new Map([...extractor.states].map(([node, name]) => [moved(node), name]));
    const found = new RootExtractor(other, new Set([...cuts].map(moved)), names).extract(driven);
    return structuralDifferences({ ...wanted, cells: sorted }, found).map((sink) =>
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
}

export function wrongBitstream(differences: readonly string[]): ReweaveError {
  const cause = `the new bitstream does not compute ${printable(listed(differences))}, so it was not written.`;
  return new ReweaveError(
    'check-failed',
    `${cause} This is a defect in Reweave: please report it.`,
  );
}
