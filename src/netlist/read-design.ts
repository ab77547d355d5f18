import { extname } from 'node:path';
import { badInput } from '../base/errors.js';
import { readText } from '../base/read-file.js';
import type { Netlist } from './netlist.js';
import { readBench } from './read-bench.js';
import { readBlif } from './read-blif.js';
import { readVerilog } from './read-verilog.js';

export interface SourceDesign {
  readonly netlist: Netlist;
  /** `luts` could be built as they are, `gates` need mapping, and `mapped` have just had it. */
  readonly form: 'luts' | 'gates' | 'mapped';
  /** What synthesis changed. */
  readonly notes: readonly string[];
}

/** Reads a design in the format that its file name gives. */
export async function readDesign(
  file: string,
  lutSize: number,
  top?: string,
): Promise<SourceDesign> {
  const text = readText(file);
  const extension = extname(file).toLowerCase();
  switch (extension) {
    case '.blif':
    case '.eblif': {
      const netlist = readBlif(text, file);
      const narrow = netlist.cells.every(({ inputs }) => inputs.length <= lutSize);
      return { netlist, form: narrow ? 'luts' : 'gates', notes: [] };
    }
    case '.bench':
      return { netlist: readBench(text, file), form: 'gates', notes: [] };
    case '.v':
    case '.sv': {
      const systemVerilog = extension === '.sv';
      return {
        ...(await readVerilog(text, file, { lutSize, top, systemVerilog })),
        form: 'mapped',
      };
    }
    default:
      throw badInput('unknown kind of design. Name it .blif, .bench, .v or .sv.', { file });
  }
}
