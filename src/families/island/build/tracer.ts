// Drafts a build's circuit from its bitstream, MUX by MUX, so a wire that feeds only some of a net's
// sinks is a fault site of its own.
import { CircuitBuilder } from '../../../atpg/circuit-builder.js';
import type { DraftFault } from '../../../atpg/faults.js';
import { lowerCell } from '../../../atpg/lower.js';
import { FLOATING, TIED_HIGH } from '../../../fabric/configuration.js';
import { NodeKind } from '../../../fabric/graph.js';
import { lutCell } from '../../../netlist/netlist.js';
import { reduceSupport } from '../../../netlist/truth-table.js';
import { boundTo } from '../fabric/binding.js';
import { IslandConfiguration } from '../fabric/configuration.js';
import { bindingOf } from '../pnr/implementation.js';
import type { StoredBuild } from './parts.js';

/**
 * The sources and sinks are the design's, in the design's order. `moreSources` follow the sources.
 * The build must have been checked to compute its design.
 */
export function traceBuild({ placement, bitstream }: StoredBuild, moreSources = 0): Tracer {
  const { fabric } = placement;
  const { inputs, outputs, registers } = placement.design.netlist;
  const binding = bindingOf(placement);
  const flipFlops = registers.map(({ output }) => boundTo(binding.registers, output));
  const tracer = new Tracer(
    new IslandConfiguration(fabric, bitstream.configuration),
    new CircuitBuilder(inputs.length + registers.length + moreSources),
  );
  inputs.forEach((port, source) => {
    const pad = binding.inputs.get(port);
    if (pad !== undefined) tracer.literals.set(fabric.pads[pad].input, 2 * source);
  });
  flipFlops.forEach((node, index) => tracer.literals.set(node, 2 * (inputs.length + index)));
  for (const port of outputs) tracer.addSink(fabric.pads[boundTo(binding.outputs, port)].output);
  for (const node of flipFlops) tracer.addSink(fabric.graph.input(node, 0));
  return tracer;
}

type LutLogic = ReturnType<typeof reduceSupport<number>>;

export class Tracer {
  /** The draft literal of each node met so far. */
  readonly literals = new Map<number, number>();
  /** A wrong entry in each row of each LUT's table, over the pins in use. */
  readonly rows: DraftFault[] = [];
  /** For each LUT, where its rows start. */
  readonly firstRows = new Map<number, number>();
  private readonly logics = new Map<number, LutLogic>();

  constructor(
    readonly configuration: IslandConfiguration,
    readonly builder: CircuitBuilder,
  ) {}

  /** Depth-first, on its own stack: a path of MUXes may be far deeper than the call stack. */
  addSink(sink: number): void {
    const { literals } = this;
    const stack = [sink];
    while (stack.length > 0) {
      const node = stack[stack.length - 1];
      const waiting = this.feeds(node).find((feed) => feed >= 0 && !literals.has(feed));
      if (literals.has(node)) stack.pop();
      else if (waiting === undefined) literals.set(node, this.draft(node));
      else stack.push(waiting);
      if (stack.length > this.configuration.fabric.graph.size)
        throw new Error('the bitstream holds a loop, or reads a source that the design lacks');
    }
    this.builder.sink(this.literalOf(sink));
  }

  /** Whether a node in use follows another, through MUXes and LUTs. */
  dependsOn(node: number, other: number): boolean {
    // Literals rise in signal order.
    const earliest = this.literalOf(other);
    const behind = new Set([node]);
    for (const each of behind) {
      if (each === other) return true;
      for (const feed of this.feeds(each))
        if ((this.literals.get(feed) ?? -1) >= earliest) behind.add(feed);
    }
    return false;
  }

  /** A literal with the value that a node would have if a LUT that it follows gave the inverse. No fault shows in it. */
  ifInverted(node: number, lut: number): number {
    const { builder, configuration } = this;
    const changed = new Map([[lut, this.literalOf(lut) ^ 1]]);
    const valueOf = (each: number): number => {
      const source = configuration.source(each);
      const known = changed.get(source);
      if (known !== undefined) return known;
      // Literals rise in signal order.
      if (source < 0 || !this.isLut(source) || this.literalOf(source) < this.literalOf(lut))
        return this.literalOf(source);
      const { inputs, table } = this.logicOf(source);
      const pins = inputs.map(valueOf);
      const isSame = pins.every(
        (pin, index) => pin === this.literalOf(configuration.source(inputs[index])),
      );
      const literal = isSame
        ? this.literalOf(source)
        : lowerCell(builder, lutCell('', pins.map(String), table), pins);
      changed.set(source, literal);
      return literal;
    };
    const literal = builder.buffer(valueOf(node));
    // The circuit keeps only what leads to a sink.
    builder.sink(builder.and([literal, builder.constant(0)]));
    return literal;
  }

  private isLut(node: number): boolean {
    return this.configuration.fabric.graph.kind[node] === NodeKind.Lut;
  }

  logicOf(lut: number): LutLogic {
    const { configuration } = this;
    const logic =
      this.logics.get(lut) ??
      reduceSupport([...configuration.fabric.graph.inputsOf(lut)], configuration.cells(lut));
    this.logics.set(lut, logic);
    return logic;
  }

  private feeds(node: number): readonly number[] {
    return this.isLut(node) ? this.logicOf(node).inputs : [this.configuration.driver(node)];
  }

  private draft(node: number): number {
    const { builder } = this;
    const pins = this.feeds(node).map((feed) => this.literalOf(feed));
    if (!this.isLut(node)) return builder.buffer(pins[0]);
    const { table } = this.logicOf(node);
    const site = builder.buffer(lowerCell(builder, lutCell('', pins.map(String), table), pins));
    this.firstRows.set(node, this.rows.length);
    for (let row = 0; row < table.length; row++)
      this.rows.push({ site, conditions: pins.map((pin, index) => pin ^ (~(row >> index) & 1)) });
    return site;
  }

  private literalOf(node: number): number {
    if (node === FLOATING) throw new Error('the bitstream holds a floating wire');
    return this.literals.get(node) ?? this.builder.constant(Number(node === TIED_HIGH));
  }
}
