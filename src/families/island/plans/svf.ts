// Serial Vector Format, revision E.
import type { Bits } from '../../../base/bits.js';
import { printable } from '../../../base/words.js';
import { fromHex, toHex } from '../tap/scans.js';
import { banner } from '../verilog/chip.js';
import { planScans, type Section } from './plan-scans.js';
import type { TestProgram } from './test-program.js';

/** The format allows 256 characters on a line. */
const DIGITS_PER_LINE = 200;

const PREAMBLE = ['ENDIR IDLE;', 'ENDDR IDLE;', 'HIR 0;', 'TIR 0;', 'HDR 0;', 'TDR 0;'];

export function writeSvf(program: TestProgram): string {
  const sections = planScans(program).flatMap(({ title, steps }) => [
    `// ${printable(title)}`,
    ...steps.map(statement),
  ]);
  return `${banner(program.fabric)}${[...PREAMBLE, ...sections].join('\n')}\n`;
}

function statement(step: Section['steps'][number]): string {
  if (step.step === 'reset') return 'STATE RESET;\nSTATE IDLE;';
  if (step.step === 'instruction')
    return `SIR ${step.length} ${field('TDI', fromHex(step.code.toString(16), step.length))};`;
  const { bits, expected } = step;
  const fields = [field('TDI', bits)];
  // A mask that is left out is the last one of that length, so it is always given.
  if (expected) fields.push(field('TDO', expected.bits), field('MASK', expected.mask));
  return `SDR ${bits.length} ${fields.join(bits.length > DIGITS_PER_LINE ? '\n  ' : ' ')};`;
}

function field(name: string, bits: Bits): string {
  const lines = toHex(bits).match(new RegExp(`.{1,${DIGITS_PER_LINE}}`, 'g')) ?? [];
  return `${name} (${lines.join('\n  ')})`;
}
