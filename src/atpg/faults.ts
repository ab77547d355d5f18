import type { PinNames } from '../netlist/gates/to-netlist.js';
import { sinkNets, sourceNets, type Netlist } from '../netlist/netlist.js';
import { CircuitBuilder, type BuiltCircuit } from './circuit-builder.js';
import { DEAD, type Circuit } from './circuit.js';
import { forcedOutputs, lowerCell, UNFORCED } from './lower.js';

/**
 * Faults, by number. Each inverts one line whenever all of its conditions, which are literals of
 * the good circuit, hold. A stuck-at fault has one condition; a wrong LUT cell has one a pin.
 */
export interface FaultModel {
  readonly circuit: Circuit;
  readonly count: number;
  readonly line: Int32Array;
  readonly conditionStart: Int32Array;
  readonly conditions: Int32Array;
}

export interface NamedFaults extends FaultModel {
  readonly nameOf: (fault: number) => string;
}

/** A fault in the literals of a circuit's draft. */
export interface DraftFault {
  readonly site: number;
  readonly conditions: readonly number[];
}

export function stuckAt(site: number, value: number): DraftFault {
  return { site, conditions: [site ^ value] };
}

export function placeFaults(built: BuiltCircuit, faults: readonly DraftFault[]): FaultModel {
  const line = Int32Array.from(faults, ({ site }) => built.lineOf(site));
  const conditionStart = new Int32Array(faults.length + 1);
  const conditions: number[] = [];
  faults.forEach((fault, index) => {
    if (line[index] !== DEAD)
      for (const literal of fault.conditions) conditions.push(built.literalOf(literal));
    conditionStart[index + 1] = conditions.length;
  });
  const { circuit } = built;
  return {
    circuit,
    count: faults.length,
    line,
    conditionStart,
    conditions: Int32Array.from(conditions),
  };
}

export function allFaults({ count }: FaultModel): number[] {
  return Array.from({ length: count }, (_, fault) => fault);
}

/**
 * One stuck-at fault for each class of equivalent ones, on every net and on every branch of a net
 * with several readers. A class is named after its member nearest the outputs. With `pins`,
 * only the pins and ports of the user's design have faults, under those names.
 */
export function collapsedFaults(
  netlist: Netlist,
  { pins, clockInputs = [] }: { pins?: PinNames; clockInputs?: readonly string[] | undefined } = {},
): NamedFaults {
  const sources = sourceNets(netlist);
  const sinks = sinkNets(netlist);
  const builder = new CircuitBuilder(sources.length);
  const readers = new Map<string, number>();
  const read = (net: string): unknown => readers.set(net, (readers.get(net) ?? 0) + 1);
  sinks.forEach(read);
  for (const { inputs } of netlist.cells) inputs.forEach(read);

  const sites: number[] = [];
  /** A site without a name has no faults. */
  const names: (string | undefined)[] = [];
  const stems = new Map<string, number>();
  const addSite = (literal: number, name: string | undefined): number => {
    names.push(name);
    sites.push(literal);
    return sites.length - 1;
  };
  const clocks = new Set([netlist.clock, ...clockInputs]);
  const addStem = (net: string, literal: number): number => {
    const name = pins === undefined ? net : pins.drivers.get(net);
    stems.set(net, addSite(literal, clocks.has(net) ? undefined : name));
    return sites.length - 1;
  };
  const siteRead = (net: string, branch: string | undefined): number => {
    const stem = stems.get(net);
    if (stem === undefined) throw new Error(`${net} is read before it is driven`);
    if (readers.get(net) !== 1) return addSite(builder.buffer(sites[stem]), branch);
    if (pins !== undefined) names[stem] ??= branch;
    return stem;
  };
  /** Twice a site plus the stuck value, for each fault that another stands for. */
  const omitted = new Set<number>();

  sources.forEach((net, source) => addStem(net, 2 * source));
  for (const cell of netlist.cells) {
    const { inputs, output } = cell;
    const repeats = inputs.length > 1 && new Set(inputs).size < inputs.length;
    const branchOf = (net: string, pin: number): string | undefined =>
      pins === undefined
        ? `${net}->${output}${repeats ? `/${pin}` : ''}`
        : pins.readers.get(output)?.[pin];
    const read = inputs.map((net, pin) => siteRead(net, branchOf(net, pin)));
    const literals = read.map((site) => sites[site]);
    const stem = addStem(output, builder.buffer(lowerCell(builder, cell, literals)));
    if (names[stem] === undefined) continue;
    forcedOutputs(cell).forEach((forced, entry) => {
      if (forced !== UNFORCED) omitted.add(2 * read[entry >> 1] + (entry & 1));
    });
  }
  for (const net of netlist.outputs)
    builder.sink(sites[siteRead(net, pins === undefined ? `${net}->(output)` : net)]);
  for (const { input, output } of netlist.registers)
    builder.sink(sites[siteRead(input, pins === undefined ? `${input}->${output}` : undefined)]);

  const kept: number[] = [];
  for (let key = 0; key < 2 * sites.length; key++)
    if (names[key >> 1] !== undefined && !omitted.has(key)) kept.push(key);
  const faults = kept.map((key) => stuckAt(sites[key >> 1], key & 1));
  return {
    ...placeFaults(builder.finish(), faults),
    nameOf: (fault) => `${names[kept[fault] >> 1] ?? ''}:sa${kept[fault] & 1}`,
  };
}
