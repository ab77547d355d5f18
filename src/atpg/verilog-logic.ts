// Bits and cells as Verilog expressions.
import type { Bits } from '../base/bits.js';
import type { Logic } from '../netlist/netlist.js';
import { formatBits } from './pattern-file.js';

/** The standard lets a simulator refuse a token much longer than this. */
export const LONGEST_TOKEN = 1000;

export function constant(bits: Bits): string {
  const parts: string[] = [];
  for (let first = 0; first < bits.length; first += LONGEST_TOKEN) {
    const part = bits.subarray(first, first + LONGEST_TOKEN);
    parts.push(`${part.length}'b${formatBits(part)}`);
  }
  return parts.length > 1 ? `{${parts.join(', ')}}` : (parts.at(0) ?? "1'b0");
}

export function expression(logic: Logic, pins: readonly string[]): string {
  if (logic.kind === 'parity') return reduced(logic.inverted ? '~^' : '^', pins, 0);
  if (logic.kind === 'table')
    return `${constant(logic.table.toReversed())} >> {${["1'b0", ...pins.toReversed()].join(', ')}}`;
  const products = logic.cubes.map((cube) => {
    const literals = pins.flatMap((pin, index) => {
      if (cube[index] === '-') return [];
      return cube[index] === '1' ? pin : `~${pin}`;
    });
    return reduced('&', literals, 1);
  });
  return reduced(logic.value === 1 ? '|' : '~|', products, 0);
}

function reduced(operator: string, operands: readonly string[], identity: number): string {
  if (operands.length === 1 && !operator.startsWith('~')) return operands[0];
  return `${operator}{${operands.length > 0 ? operands.join(', ') : `1'b${identity}`}}`;
}
