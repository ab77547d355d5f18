import type { Bits } from '../base/bits.js';
import { lutCell, type Cell, type NameSpace, type Table } from '../netlist/netlist.js';
import { BUFFER, PIN_HIGH, PIN_LOW, reduceSupport, rewire } from '../netlist/truth-table.js';
import { FLOATING, TIED_HIGH, TIED_LOW, type Configuration } from './configuration.js';
import type { Fabric } from './fabric.js';
import { hasTable, isMux } from './graph.js';
import { nodeName } from './names.js';

/** Reads the logic of a configuration, from its sinks backwards. A family says where to start and to stop. */
export abstract class Extractor {
  /** The net of each source met so far. Adding one queues it: maps iterate over late entries. */
  protected readonly nets = new Map<number, string>();
  protected readonly cells: Cell<Table>[] = [];
  protected readonly fabric: Fabric;

  constructor(
    protected readonly configuration: Configuration,
    protected readonly names: NameSpace,
  ) {
    this.fabric = configuration.fabric;
  }

  /** The cell that drives a source's net. A flip-flop, a pad or an unknown has none. */
  protected cellOf(source: number, net: string): Cell<Table> | undefined {
    if (source === FLOATING) return lutCell(net, [net], BUFFER);
    if (source < 0) return lutCell(net, [], Uint8Array.of(Number(source === TIED_HIGH)));
    const kind = this.fabric.graph.kind[source];
    if (hasTable(kind)) return this.lut(source, net);
    return isMux(kind) ? this.bridge(source, net) : undefined;
  }

  private lut(lut: number, output: string): Cell<Table> {
    const { configuration } = this;
    const pins: number[] = [];
    for (let pin = 0; pin < this.fabric.graph.inputCount(lut); pin++)
      pins.push(configuration.input(lut, pin));
    return this.cell(output, pins, configuration.cells(lut));
  }

  private bridge(wire: number, output: string): Cell<Table> {
    const { configuration } = this;
    const bridge = configuration.defects.bridgeAt(wire);
    if (bridge === undefined) throw new Error(`node ${wire} drives nothing by itself`);
    const drives = [bridge.node, bridge.other].map((each) => configuration.drive(each));
    return this.cell(output, drives, Uint8Array.of(0, bridge.value, bridge.value, 1));
  }

  protected cell(output: string, nodes: readonly number[], wholeTable: Bits): Cell<Table> {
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

  protected netOf(source: number): string {
    let net = this.nets.get(source);
    if (net === undefined) {
      const constant = source === FLOATING ? 'floating' : `constant${Number(source === TIED_HIGH)}`;
      net = this.names.fresh(source < 0 ? constant : nodeName(this.fabric, source));
      this.nets.set(source, net);
    }
    return net;
  }
}
