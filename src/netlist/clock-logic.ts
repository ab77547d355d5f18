// Under full scan, what feeds only clocks is tested by shifting and not by patterns.
import { counted } from '../base/words.js';
import { sinkNets, type Netlist } from './netlist.js';

export interface ScanLogic {
  readonly netlist: Netlist;
  /** The inputs that reach nothing but clocks. */
  readonly clockInputs: readonly string[];
  readonly notes: readonly string[];
}

/** Its faults would otherwise count as redundant, which they are not. */
export function withoutClockLogic(netlist: Netlist, clocks: Iterable<string>): ScanLogic {
  const inputsOf = new Map(netlist.cells.map(({ output, inputs }) => [output, inputs]));
  const behind = (nets: Iterable<string>): Set<string> => {
    const cone = new Set(nets);
    for (const net of cone) for (const input of inputsOf.get(net) ?? []) cone.add(input);
    return cone;
  };
  const clocking = behind(clocks);
  const others = netlist.cells.flatMap(({ output }) => (clocking.has(output) ? [] : output));
  const data = behind([...sinkNets(netlist), ...others]);
  const cells = netlist.cells.filter(({ output }) => data.has(output));
  const dropped = netlist.cells.length - cells.length;
  const note = `${counted(dropped, 'cell')} of the clock logic went untested: no fault there is counted.`;
  return {
    netlist: { ...netlist, cells },
    clockInputs: netlist.inputs.filter((net) => clocking.has(net) && !data.has(net)),
    notes: dropped > 0 ? [note] : [],
  };
}
