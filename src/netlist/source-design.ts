import type { NotedNetlist } from './model.js';
import type { Netlist } from './netlist.js';

export interface SourceDesign extends NotedNetlist {
  /** `luts` could be built as they are, `gates` need mapping, and `mapped` have just had it. */
  readonly form: 'luts' | 'gates' | 'mapped';
}

export function formOf({ cells }: Netlist, lutSize: number): 'luts' | 'gates' {
  return cells.every(({ inputs }) => inputs.length <= lutSize) ? 'luts' : 'gates';
}
