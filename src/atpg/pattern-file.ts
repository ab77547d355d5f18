// A pattern a line: inputs, then flip-flops, in declared order. Expected outputs may follow a space.
import type { Bits } from '../base/bits.js';
import { badInput, type Location } from '../base/errors.js';
import { counted, grouped, printable, quote } from '../base/words.js';
import type { Netlist } from '../netlist/netlist.js';
import { X } from './simulator.js';

const VERSION = 1;
const HEADER = /^#\s*reweave-patterns\s+(\d+)/;
const SYMBOLS = '01X';

export interface PatternLine {
  readonly line: number;
  readonly pattern: Bits;
  readonly expected: Bits | undefined;
}

export function formatBits(bits: Bits): string {
  return Buffer.from(bits.map((bit) => SYMBOLS.charCodeAt(bit))).toString('latin1');
}

/** Anything but `0` and `1` is X. */
export function parseBits(text: string): Bits {
  const bits = new Uint8Array(text.length).fill(X);
  for (let index = 0; index < text.length; index++) {
    if (text[index] === '0') bits[index] = 0;
    else if (text[index] === '1') bits[index] = 1;
  }
  return bits;
}

export function readPatterns(text: string, file: string, netlist: Netlist): PatternLine[] {
  const version = Number(HEADER.exec(text)?.[1] ?? VERSION);
  if (version > VERSION) {
    const cause = `format version ${version} is newer than this release reads (${VERSION}).`;
    throw badInput(`${cause} Upgrade Reweave.`, { file, line: 1 });
  }
  const lines: PatternLine[] = [];
  for (const [index, raw] of text.split('\n').entries()) {
    // Atalanta starts a comment with a star, numbers its patterns, and may end with END.
    const content = raw.replace(/#.*|^\s*\*.*|^\s*\d+\s*:/gs, '').trim();
    if (/^end$/i.test(content)) break;
    if (content !== '') lines.push(parseLine(content, netlist, { file, line: index + 1 }));
  }
  return lines;
}

function parseLine(
  content: string,
  { inputs, registers }: Netlist,
  at: Location & { line: number },
): PatternLine {
  const stray = /[^01xX\s-]/u.exec(content);
  if (stray !== null)
    throw badInput(
      `${quote(stray[0])} is not a value. Write 0, 1 or X, and # before a comment.`,
      at,
    );
  const width = inputs.length + registers.length;
  // A circuit of constants has nothing to set, so its lines hold only responses.
  const words = content.split(/\s+/);
  const pattern = width === 0 ? '' : words[0];
  const expected = width === 0 ? words : words.slice(1);
  if (pattern.length !== width) {
    const parts = `${counted(inputs.length, 'input')}, then ${counted(registers.length, 'flip-flop')}`;
    const cause = `the pattern has ${counted(pattern.length, 'value')}, but the circuit takes ${grouped(width)}.`;
    throw badInput(`${cause} Give ${parts}, with no space between.`, at);
  }
  return {
    line: at.line,
    pattern: parseBits(pattern),
    expected: expected.length > 0 ? parseBits(expected.join('')) : undefined,
  };
}

/** Whether a line's expected outputs say something that the circuit's `response` does not bear out. */
export function contradicts({ expected }: PatternLine, response: Bits): boolean {
  if (expected === undefined) return false;
  if (expected.length !== response.length) return true;
  return expected.some((bit, sink) => bit !== X && response[sink] !== X && bit !== response[sink]);
}

export function writePatternFile(
  netlist: Netlist,
  patterns: readonly Bits[],
  responses: readonly Bits[],
): string {
  const comments = [
    `reweave-patterns ${VERSION}`,
    `circuit: ${netlist.name}`,
    'a line sets the inputs and flip-flops, then gives the outputs and the next state',
    `inputs: ${netlist.inputs.join(' ')}`,
    `outputs: ${netlist.outputs.join(' ')}`,
    `flip-flops: ${netlist.registers.map(({ output }) => output).join(' ')}`,
  ];
  return [
    ...comments.map((comment) => `# ${printable(comment)}`.trimEnd()),
    ...patterns.map((pattern, index) => `${formatBits(pattern)} ${formatBits(responses[index])}`),
    '',
  ].join('\n');
}
