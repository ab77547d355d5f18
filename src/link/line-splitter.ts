import { StringDecoder } from 'node:string_decoder';

export interface Line {
  /** Without the white space round it, and so without the CR of a CRLF. */
  readonly text: string;
  /** The line passed the limit, and `text` is only its start. */
  readonly isTooLong: boolean;
}

/** Cuts a stream into its lines that are not blank. Unlike `readline`, it bounds what it holds. */
export class LineSplitter {
  private readonly decoder = new StringDecoder('utf8');
  private held = '';
  private isSkipping = false;

  constructor(private readonly longestLine: number) {}

  /** What has come since the last end of a line. */
  get unfinished(): string {
    return this.held.trim();
  }

  /** A line that is too long is given as soon as that is known, and its rest is dropped. */
  push(chunk: Buffer | string): Line[] {
    const lines: Line[] = [];
    const pieces = this.decoder.write(chunk).split('\n');
    for (const [index, piece] of pieces.entries()) {
      if (!this.isSkipping) this.held += piece;
      if (this.held.length > this.longestLine) {
        lines.push({ text: this.unfinished, isTooLong: true });
        this.held = '';
        this.isSkipping = true;
      }
      const endsLine = index < pieces.length - 1;
      if (!endsLine) break;
      if (this.unfinished !== '') lines.push({ text: this.unfinished, isTooLong: false });
      this.held = '';
      this.isSkipping = false;
    }
    return lines;
  }
}
