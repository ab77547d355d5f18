import type { Fault } from '../../../fabric/fault-model.js';
import { wrongBitstream } from '../../../fabric/same-logic.js';
import { structuralDifferences } from '../../../netlist/compare.js';
import type { Bitstream } from '../fabric/bitstream.js';
import { extractNetlist } from '../fabric/extract.js';
import { bindingOf } from './implementation.js';
import type { Placement } from './placement.js';

/**
 * Where a bitstream, on a chip with `faults`, differs from the design. It works from the bits and
 * the netlist, so it trusts nothing that the packer, placer or router did.
 */
export function bitstreamDifferences(
  placement: Placement,
  bitstream: Bitstream,
  faults: readonly Fault[],
): string[] {
  const { netlist } = placement.design;
  const names = { design: netlist, binding: bindingOf(placement) };
  return structuralDifferences(netlist, extractNetlist(placement.fabric, bitstream, names, faults));
}

export function checkBitstream(
  placement: Placement,
  bitstream: Bitstream,
  faults: readonly Fault[],
): void {
  // Candidates are only possible faults: the design must work with all of them, and with none.
  for (const present of faults.length > 0 ? [faults, []] : [[]]) {
    const differences = bitstreamDifferences(placement, bitstream, present);
    if (differences.length > 0) throw wrongBitstream(differences);
  }
}
