// A circuit for test generation. No fabric is involved, so none of a fabric's limits apply.
import { badInput } from '../base/errors.js';
import type { Harness, PinNames } from './gates/to-netlist.js';
import type { Netlist } from './netlist.js';
import { formatOfAll, readDesign } from './read-design.js';
import type { Preprocessing } from './verilog-source.js';

/** Behavioural Verilog is synthesised to LUTs of this size. */
const LUT_SIZE = 6;

const MAPPED_NOTE = `the design is behavioural, so it was synthesised to ${LUT_SIZE}-input LUTs. The coverage is of that mapping, and not of any other gates.`;

export interface CircuitSource extends Preprocessing {
  readonly files: readonly string[];
  readonly liberty: readonly string[];
  readonly top?: string | undefined;
}

export interface ScanCircuit {
  readonly netlist: Netlist;
  readonly notes: readonly string[];
  /** Inputs that reach only clocks. */
  readonly clockInputs?: readonly string[] | undefined;
  /** Of structural Verilog. */
  readonly pins?: PinNames;
  readonly harness?: Harness;
}

export async function readCircuit(source: CircuitSource): Promise<ScanCircuit> {
  const { files, liberty, top, include, define } = source;
  if (formatOfAll(files) === 'Verilog') {
    const gates = await readStructure(source);
    if (gates !== undefined) return gates;
  } else if (liberty.length > 0)
    throw badInput('--liberty goes with Verilog. Write the netlist as Verilog.', {
      file: files[0],
    });
  const design = await readDesign(files, LUT_SIZE, top, { include, define }, 'scan');
  return {
    ...design,
    notes: [...design.notes, ...(design.form === 'mapped' ? [MAPPED_NOTE] : [])],
  };
}

async function readStructure(source: CircuitSource): Promise<ScanCircuit | undefined> {
  const [{ VerilogSource }, { dropTestbenches }, { readGates }, { readLibraries }] =
    await Promise.all([
      import('./verilog-source.js'),
      import('./testbenches.js'),
      import('./gates/read-gates.js'),
      import('./gates/liberty.js'),
    ]);
  const verilog = new VerilogSource(source.files, source);
  const notes = dropTestbenches(verilog.units, source.top);
  const gates = readGates(verilog, readLibraries(source.liberty), source.top);
  return gates && { ...gates, notes: [...notes, ...gates.notes] };
}
