// Cells as ANDs and XORs. A table loses the inputs that it only XORs, and the rest becomes an
// irredundant sum of products (Minato 1992, after Morreale), of its ones or of its zeros.
import type { Bits } from '../base/bits.js';
import type { Cell, Cover } from '../netlist/netlist.js';
import { truthTable } from '../netlist/truth-table.js';
import type { CircuitBuilder } from './circuit-builder.js';

/** Cells up to this wide are judged by their truth table, however their cover is written. */
const WIDEST_TABLE = 8;

/** In place of a value: the output still depends on the other inputs. */
export const UNFORCED = -1;

/** Drafts a cell's logic on the literals of its pins, and gives the literal of its output. */
export function lowerCell(builder: CircuitBuilder, cell: Cell, pins: readonly number[]): number {
  const { logic } = cell;
  if (logic.kind === 'parity') return builder.xor(pins) ^ Number(logic.inverted);
  if (logic.kind === 'cover' && (logic.cubes.length <= 1 || pins.length > WIDEST_TABLE))
    return lowerCover(builder, logic, pins);

  const table = truthTable(cell).slice();
  const terms = pins.filter((_, pin) => {
    const step = 1 << pin;
    if (table.some((bit, row) => bit === table[row ^ step])) return false;
    for (let row = 0; row < table.length; row++) table[row] = table[row & ~step];
    return true;
  });
  if (table.every((bit) => bit === table[0])) return builder.xor(terms) ^ table[0];
  const [zeros, ones] = [table.map((bit) => bit ^ 1), table].map(
    (rows) => sumOfProducts(rows, rows).cubes,
  );
  const value = ones.length <= zeros.length ? 1 : 0;
  const cover: Cover = { kind: 'cover', cubes: value === 1 ? ones : zeros, value };
  return builder.xor([...terms, lowerCover(builder, cover, pins)]);
}

/** The output that one pin's value forces on a cell, or `UNFORCED`: entry `2 * pin + value`. */
export function forcedOutputs(cell: Cell): Int8Array {
  const { logic, inputs } = cell;
  const forced = new Int8Array(2 * inputs.length).fill(UNFORCED);
  if (logic.kind === 'parity' && inputs.length > 1) return forced;
  if (logic.kind === 'cover' && (logic.cubes.length === 1 || inputs.length > WIDEST_TABLE)) {
    for (const cube of logic.cubes) {
      const pin = cube.search(/[01]/);
      if (/^-*[01]-*$/.test(cube)) forced[2 * pin + Number(cube[pin])] = logic.value;
    }
    return forced.map((output, entry) => {
      const opposite = String(1 - (entry & 1));
      return logic.cubes.every((cube) => cube[entry >> 1] === opposite) ? logic.value ^ 1 : output;
    });
  }
  const table = truthTable(cell);
  return forced.map((_, entry) => {
    const pin = entry >> 1;
    const value = entry & 1;
    const first = table[value << pin];
    const varies = table.some((bit, row) => ((row >> pin) & 1) === value && bit !== first);
    return varies ? UNFORCED : first;
  });
}

function lowerCover(builder: CircuitBuilder, cover: Cover, pins: readonly number[]): number {
  const products = cover.cubes.map((cube) => {
    const literals: number[] = [];
    for (let pin = 0; pin < pins.length; pin++)
      if (cube[pin] !== '-') literals.push(pins[pin] ^ Number(cube[pin] === '0'));
    return builder.and(literals);
  });
  return (products.length === 1 ? products[0] : builder.or(products)) ^ cover.value ^ 1;
}

/** Cubes that cover every row of `needed` and only rows of `allowed`, and the rows they cover. */
function sumOfProducts(needed: Bits, allowed: Bits): { cubes: string[]; rows: Bits } {
  if (!needed.includes(1)) return { cubes: [], rows: needed };
  if (!allowed.includes(0)) return { cubes: ['-'.repeat(Math.log2(needed.length))], rows: allowed };
  const half = needed.length >> 1;
  const [low, high] = [0, half].map((start) =>
    sumOfProducts(
      needed.slice(start, start + half).map((bit, row) => bit & ~allowed[(start ^ half) + row]),
      allowed.slice(start, start + half),
    ),
  );
  const both = sumOfProducts(
    low.rows.map((bit, row) => (needed[row] & ~bit) | (needed[half + row] & ~high.rows[row])),
    low.rows.map((_, row) => allowed[row] & allowed[half + row]),
  );
  return {
    cubes: [low, high, both].flatMap(({ cubes }, part) => cubes.map((cube) => cube + '01-'[part])),
    rows: needed.map(
      (_, row) => (row < half ? low : high).rows[row % half] | both.rows[row % half],
    ),
  };
}
