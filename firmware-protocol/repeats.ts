// Finds the repeats in a stream of bits: the greedy sliding-window parse of Ziv and Lempel (1977),
// on bits instead of bytes, since a tile is no whole number of bytes. A match may overlap itself,
// so one match stands for any number of periods.
import type { Bits } from '../src/base/bits.js';

/** `count` bits: spelled out, all 0, or each a copy of the bit `distance` before it. */
export type Piece =
  | { readonly kind: 'literal' | 'zeros'; readonly count: number }
  | { readonly kind: 'repeat'; readonly count: number; readonly distance: number };

/** Below these lengths in bits, digits are as short as the command that would replace them. */
const WORTH = { zeros: 20, repeat: 40, repeatOverZeros: 24 };
const WORD = 32;

/** Cuts `stream`, from `start` on, into pieces. What lies before `start` is the device's history. */
export function findPieces(stream: Bits, start: number, farthest: number): Piece[] {
  const words = wordsOf(stream);
  const pieces: Piece[] = [];
  let literalStart = start;
  const endLiteral = (end: number): void => {
    if (end > literalStart) pieces.push({ kind: 'literal', count: end - literalStart });
  };
  for (let at = start; at < stream.length;) {
    const piece = bestPiece(stream, words, at, farthest);
    if (piece === undefined) {
      at += 4;
      continue;
    }
    endLiteral(at);
    pieces.push(piece);
    at += piece.count;
    literalStart = at;
  }
  endLiteral(stream.length);
  return pieces;
}

/** For each position, the 32 bits that end there. */
function wordsOf(stream: Bits): Int32Array {
  const words = new Int32Array(stream.length);
  let word = 0;
  for (let at = 0; at < stream.length; at++) {
    word = (word << 1) | stream[at];
    words[at] = word;
  }
  return words;
}

function bestPiece(
  stream: Bits,
  words: Int32Array,
  at: number,
  farthest: number,
): Piece | undefined {
  const left = stream.length - at;
  const nextOne = stream.indexOf(1, at);
  if (nextOne < 0) return { kind: 'zeros', count: left };

  const zeros = nextOne - at;
  let longest = Math.max(WORTH.repeat, zeros + WORTH.repeatOverZeros) - 1;
  let nearest = 0;
  for (let distance = 1, most = Math.min(at, farthest); distance <= most; distance++) {
    if (longest >= left) break;
    // Only a match that covers the bit after the best one can beat it.
    if (words[at + longest] !== words[at + longest - distance]) continue;
    let end = at;
    while (
      end + WORD <= stream.length &&
      words[end + WORD - 1] === words[end + WORD - 1 - distance]
    )
      end += WORD;
    while (end < stream.length && stream[end] === stream[end - distance]) end++;
    if (end - at <= longest) continue;
    longest = end - at;
    nearest = distance;
  }
  if (nearest > 0) return { kind: 'repeat', count: longest, distance: nearest };
  return zeros >= WORTH.zeros ? { kind: 'zeros', count: zeros } : undefined;
}
