import { badInput } from '../../../base/errors.js';
import { tiedTo } from '../../../fabric/configuration.js';
import { Defects, SOUND } from '../../../fabric/defects.js';
import { Extractor } from '../../../fabric/extractor.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { NodeKind } from '../../../fabric/graph.js';
import {
  lutCell,
  NameSpace,
  sourceNets,
  type LutNetlist,
  type Netlist,
  type Register,
} from '../../../netlist/netlist.js';
import { BUFFER, reduceSupport } from '../../../netlist/truth-table.js';
import { boundTo, type Binding } from './binding.js';
import type { Bitstream } from './bitstream.js';
import { isSurvivable, withoutBreaks } from './chain-cuts.js';
import { IslandConfiguration } from './configuration.js';
import { scanPositions, type Island } from './island.js';
import { Shifts } from './shifts.js';

/**
 * The netlist that a bitstream computes on a chip with `faults`. `design` and `binding` lend only
 * the names of ports and registers. A fault can bring in a loop, or a pad or flip-flop that the
 * design does not use; those follow the design's own, under the name of their resource.
 */
export function extractNetlist(
  fabric: Island,
  bitstream: Bitstream,
  names: { readonly design: Netlist; readonly binding: Binding },
  faults: readonly Fault[] = [],
): LutNetlist {
  if (faults.some((fault) => fault.site === 'chain' && !isSurvivable(fault)))
    throw badInput('a chip with a broken chain cannot be loaded. Remove that fault from the list.');
  const stuckCodes = faults.filter((fault) => fault.site === 'code');
  const shifts = Shifts.readFrom(fabric, bitstream.configuration, stuckCodes);
  const defects = new Defects(fabric, withoutBreaks(shifts, faults));
  const configuration = new IslandConfiguration(fabric, bitstream.configuration, defects);
  return new IslandExtractor(configuration, bitstream, names.design, names.binding).extract();
}

class IslandExtractor extends Extractor {
  declare protected readonly fabric: Island;
  declare protected readonly configuration: IslandConfiguration;

  constructor(
    configuration: IslandConfiguration,
    private readonly bitstream: Bitstream,
    private readonly design: Netlist,
    private readonly binding: Binding,
  ) {
    super(configuration, new NameSpace([...sourceNets(design), ...design.outputs]));
  }

  extract(): LutNetlist {
    const { design, binding, fabric, cells } = this;
    const outputs = new Map(design.outputs.map((port) => [port, this.outputSource(port)]));
    // An output may be an input or a register, under the same name. If the bits say otherwise,
    // the output keeps the name and the other gives way.
    const nameFor = (name: string, node?: number): string => {
      const net = (outputs.get(name) ?? node) === node ? name : this.names.fresh(`${name}_source`);
      if (node !== undefined) this.nets.set(node, net);
      return net;
    };
    const inputs = design.inputs.map((port) => {
      const pad = binding.inputs.get(port);
      return nameFor(port, pad === undefined ? undefined : fabric.pads[pad].input);
    });
    for (const { output } of design.registers) nameFor(output, boundTo(binding.registers, output));
    const named = new Set(this.nets.keys());

    for (const [port, source] of outputs) {
      if (this.netOf(source) !== port) cells.push(lutCell(port, [this.netOf(source)], BUFFER));
    }
    const registers: Register[] = [];
    for (const [source, net] of this.nets) {
      const cell = this.cellOf(source, net);
      if (cell !== undefined) cells.push(cell);
      else if (fabric.graph.kind[source] === NodeKind.FlipFlop)
        registers.push(this.register(source, net));
      else if (!named.has(source)) inputs.push(net);
    }
    return {
      name: design.name,
      inputs,
      outputs: design.outputs,
      clock: design.clock,
      registers,
      cells,
    };
  }

  /** A pad whose driver is off shows what the board puts on it. */
  private outputSource(port: string): number {
    const { configuration } = this;
    const pad = this.fabric.pads[boundTo(this.binding.outputs, port)];
    if (!configuration.isEnabled(pad)) return pad.input;
    const stuck = configuration.defects.stuck(pad.driver, 'output');
    return stuck === SOUND ? this.pastRelay(configuration.source(pad.output)) : tiedTo(stuck);
  }

  /** A LUT that only passes a signal on is as good as a wire. */
  private pastRelay(source: number): number {
    const {
      configuration,
      fabric: { graph },
    } = this;
    if (source < 0 || graph.kind[source] !== NodeKind.Lut) return source;
    const { inputs, table } = reduceSupport(
      [...graph.inputsOf(source)],
      configuration.cells(source),
    );
    return inputs.length === 1 && table[1] === 1 ? configuration.source(inputs[0]) : source;
  }

  private register(flipFlop: number, output: string): Register {
    const input = this.netOf(this.configuration.source(this.configuration.input(flipFlop, 0)));
    const initial = this.bitstream.state[scanPositions(this.fabric)[flipFlop]] === 1 ? 1 : 0;
    return { input, output, initial };
  }
}
