import type { Bits } from '../base/bits.js';
import { badInput } from '../base/errors.js';
import { lutCell, NameSpace, sourceNets } from '../netlist/netlist.js';
import type { Cell, LutNetlist, Netlist, Register, Table } from '../netlist/netlist.js';
import { BUFFER, PIN_HIGH, PIN_LOW, reduceSupport, rewire } from '../netlist/truth-table.js';
import { boundTo, type Binding } from './binding.js';
import type { Bitstream } from './bitstream.js';
import { Configuration, FLOATING, TIED_HIGH, TIED_LOW, tiedTo } from './configuration.js';
import { Defects, SOUND } from './defects.js';
import { scanPositions, type Fabric } from './fabric.js';
import type { Fault } from './faults.js';
import { NodeKind } from './graph.js';
import { nodeName } from './names.js';

/**
 * The netlist that a bitstream computes on a chip with `faults`. `design` and `binding` lend only
 * the names of ports and registers. A fault can bring in a loop, or a pad or flip-flop that the
 * design does not use; those follow the design's own, under the name of their resource.
 */
export function extractNetlist(
  fabric: Fabric,
  bitstream: Bitstream,
  names: { readonly design: Netlist; readonly binding: Binding },
  faults: readonly Fault[] = [],
): LutNetlist {
  const configuration = new Configuration(
    fabric,
    bitstream.configuration,
    new Defects(fabric, faults),
  );
  if (configuration.defects.brokenChains.size > 0) {
    throw badInput('a chip with a broken chain cannot be loaded. Remove that fault from the list.');
  }
  return new Extractor(configuration, bitstream, names.design, names.binding).extract();
}

class Extractor {
  private readonly fabric: Fabric;
  private readonly names: NameSpace;
  /** The net of each source met so far. Adding one queues it: maps iterate over late entries. */
  private readonly nets = new Map<number, string>();
  private readonly cells: Cell<Table>[] = [];

  constructor(
    private readonly configuration: Configuration,
    private readonly bitstream: Bitstream,
    private readonly design: Netlist,
    private readonly binding: Binding,
  ) {
    this.fabric = configuration.fabric;
    this.names = new NameSpace([...sourceNets(design), ...design.outputs]);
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
      const kind = source < 0 ? undefined : fabric.graph.kind[source];
      if (kind === NodeKind.FlipFlop) registers.push(this.register(source, net));
      else if (kind === NodeKind.Lut) cells.push(this.lut(source, net));
      else if (source === FLOATING) cells.push(lutCell(net, [net], BUFFER));
      else if (source < 0)
        cells.push(lutCell(net, [], Uint8Array.of(Number(source === TIED_HIGH))));
      else if (kind !== NodeKind.PadInput) cells.push(this.bridge(source, net));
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

  private lut(lut: number, output: string): Cell<Table> {
    return this.cell(output, [...this.fabric.graph.inputsOf(lut)], this.configuration.cells(lut));
  }

  private bridge(wire: number, output: string): Cell<Table> {
    const { configuration } = this;
    const bridge = configuration.defects.bridgeAt(wire);
    if (bridge === undefined) throw new Error(`node ${wire} drives nothing by itself`);
    const drives = [bridge.node, bridge.other].map((each) => configuration.drive(each));
    return this.cell(output, drives, Uint8Array.of(0, bridge.value, bridge.value, 1));
  }

  private cell(output: string, nodes: readonly number[], wholeTable: Bits): Cell<Table> {
    const pins = reduceSupport(nodes, wholeTable);
    const sources = pins.inputs.map((pin) => this.configuration.source(pin));
    const distinct = [...new Set(sources)].filter(
      (source) => source !== TIED_LOW && source !== TIED_HIGH,
    );
    const feeds = sources.map((source) => {
      if (source === TIED_LOW) return PIN_LOW;
      return source === TIED_HIGH ? PIN_HIGH : distinct.indexOf(source);
    });
    const { inputs, table } = reduceSupport(distinct, rewire(pins.table, feeds, distinct.length));
    return lutCell(
      output,
      inputs.map((source) => this.netOf(source)),
      table,
    );
  }

  private netOf(source: number): string {
    let net = this.nets.get(source);
    if (net === undefined) {
      const constant = source === FLOATING ? 'floating' : `constant${Number(source === TIED_HIGH)}`;
      net = this.names.fresh(source < 0 ? constant : nodeName(this.fabric, source));
      this.nets.set(source, net);
    }
    return net;
  }
}
