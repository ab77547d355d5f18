// Vectors and readings as the board takes and gives them: rows of a bit a pad, lowest first, with
// one more bit for the clock pulse.
import { packBits, unpackBits } from '../../base/bits.js';
import { CLOCK_MARK } from '../pad-text.js';

export class VectorRows {
  private readonly rowBytes: number;

  constructor(
    private readonly padCount: number,
    private readonly hasClock: boolean,
  ) {
    this.rowBytes = Math.ceil((padCount + 1) / 8);
  }

  /** Splits vectors into runs that drive the same pads, and that each fit in one request. */
  runsOf(vectors: readonly string[], mostBytes: number): string[][] {
    const mostVectors = Math.max(1, Math.floor(mostBytes / this.rowBytes) - 1);
    const runs: string[][] = [];
    for (const vector of vectors) {
      const run = runs.at(-1);
      if (run && run.length < mostVectors && drivenBy(run[0]) === drivenBy(vector))
        run.push(vector);
      else runs.push([vector]);
    }
    return runs;
  }

  /** A row that marks the driven pads, and then a row for each vector. */
  encode(run: readonly string[]): Buffer {
    return Buffer.concat([drivenBy(run[0]), ...run].map((text) => this.rowOf(text)));
  }

  decode(rows: Buffer): string[] {
    const readings: string[] = [];
    for (let first = 0; first < rows.length; first += this.rowBytes)
      readings.push(unpackBits(rows.subarray(first), this.padCount).join(''));
    return readings;
  }

  private rowOf(text: string): Buffer {
    const bits = new Uint8Array(this.padCount + 1);
    for (let pad = 0; pad < this.padCount; pad++) bits[pad] = Number(text[pad] === '1');
    bits[this.padCount] = Number(this.hasClock && text.endsWith(CLOCK_MARK));
    return packBits(bits);
  }
}

function drivenBy(vector: string): string {
  return vector.replace(CLOCK_MARK, '').replaceAll('0', '1');
}
