import { extname } from 'node:path';
import { badInput } from '../base/errors.js';
import { readText } from '../base/read-file.js';
import type { Style } from './model.js';
import { formOf, type SourceDesign } from './source-design.js';
import type { ReadOptions } from './yosys-input.js';

export type { SourceDesign };

const FORMATS = new Map([
  ['.blif', 'BLIF'],
  ['.eblif', 'BLIF'],
  ['.bench', '.bench'],
  ['.json', 'JSON'],
  ['.v', 'Verilog'],
  ['.sv', 'Verilog'],
  ['.vh', 'Verilog'],
  ['.svh', 'Verilog'],
]);

/** Reads a design in the format that its file names give. Only that format's reader is loaded. */
export async function readDesign(
  design: string | readonly string[],
  lutSize: number,
  top?: string,
  options: ReadOptions = {},
  style: Style = 'plain',
): Promise<SourceDesign> {
  const files = typeof design === 'string' ? [design] : design;
  const [file] = files;
  switch (formatOfAll(files)) {
    case 'BLIF': {
      const read = (await import('./read-blif.js')).readBlifFiles(files, top, style);
      return { ...read, form: formOf(read.netlist, lutSize) };
    }
    case '.bench': {
      const { readBench } = await import('./read-bench.js');
      return { netlist: readBench(readText(file), file), form: 'gates', notes: [] };
    }
    case 'JSON':
      return (await import('./read-json.js')).readYosysJson(
        file,
        lutSize,
        top,
        style,
        options.target,
      );
    default: {
      const { readVerilog } = await import('./read-verilog.js');
      return readVerilog(files, lutSize, top, options, style);
    }
  }
}

export function formatOfAll(files: readonly string[]): string {
  const [file] = files;
  const format = formatOf(file);
  const stray = files
    .slice(1)
    .find((other) => formatOf(other) !== format || !/BLIF|Verilog/.test(format));
  if (stray !== undefined) {
    const rule = 'A design of several files is all Verilog or all BLIF.';
    throw badInput(`cannot be read together with ${file}. ${rule}`, { file: stray });
  }
  return format;
}

function formatOf(file: string): string {
  const format = FORMATS.get(extname(file).toLowerCase());
  if (format !== undefined) return format;
  // A wrong path is the likelier mistake, so it is reported first.
  readText(file);
  throw badInput('unknown kind of design. Name it .v, .sv, .blif, .eblif, .json or .bench.', {
    file,
  });
}
