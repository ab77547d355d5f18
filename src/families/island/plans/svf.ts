// Serial Vector Format, revision E.
import { printable } from '../../../base/words.js';
import { countOthers, totalBits, type JtagChain } from '../../../link/jtag-chain.js';
import type { Island } from '../fabric/island.js';
import { fromHex } from '../tap/scans.js';
import { instructionCheck, scan } from '../tap/svf-statements.js';
import { IDCODE_BITS } from '../tap/test-port.js';
import { banner } from '../verilog/chip.js';
import { expectedIdcode, identityScans, planScans, type Section } from './plan-scans.js';
import type { TestProgram } from './test-program.js';

const RESET = ['STATE RESET;', 'STATE IDLE;'];
const NO_DATA_PADDING = ['HDR 0;', 'TDR 0;'];

export interface SvfSettings {
  readonly chain: JtagChain;
  readonly tckKhz: number;
}

/** Checks that the chip is there and is the right one, and leaves a running design alone. */
export function writeIdentitySvf(fabric: Island, settings: SvfSettings): string {
  return `${banner(fabric)}${identityLines(fabric, settings).join('\n')}\n`;
}

export function writeSvf(program: TestProgram, settings: SvfSettings): string {
  const { chain } = settings;
  const lines = planScans(program, countOthers(chain) > 0).flatMap((each) => linesOf(each, chain));
  return `${writeIdentitySvf(program.fabric, settings)}${lines.join('\n')}\n`;
}

function identityLines(fabric: Island, { chain, tckKhz }: SvfSettings): string[] {
  // Players put off their comparisons, but OpenOCD catches up whenever the frequency is set.
  const frequency = `FREQUENCY ${(1000 * tckKhz).toExponential().toUpperCase()} HZ;`;
  const others = countOthers(chain);
  const firstRead = scan('SDR', new Uint8Array(IDCODE_BITS), expectedIdcode(fabric));
  return [
    frequency,
    'ENDIR IDLE;',
    'ENDDR IDLE;',
    'HIR 0;',
    'TIR 0;',
    ...NO_DATA_PADDING,
    ...RESET,
    ...(others === 0 ? ['// A reset selects IDCODE', firstRead, frequency] : []),
    '// The length of the instruction registers, and the place of the chip. All are left in BYPASS',
    instructionCheck(fabric, chain),
    frequency,
    padding('HIR', totalBits(chain.tdoSide), 1),
    padding('TIR', totalBits(chain.tdiSide), 1),
    ...dataPadding(chain),
    ...linesOf(identityScans(fabric, others), chain),
    frequency,
  ];
}

/** The header goes in first, and so ends up nearest to TDO. */
function dataPadding({ tdiSide, tdoSide }: JtagChain): string[] {
  return [padding('HDR', tdoSide.length, 0), padding('TDR', tdiSide.length, 0)];
}

function padding(command: string, length: number, level: number): string {
  return length === 0 ? `${command} 0;` : scan(command, new Uint8Array(length).fill(level));
}

function linesOf({ title, steps }: Section, chain: JtagChain): string[] {
  const lines = steps.flatMap((step) => {
    if (step.step === 'reset') return RESET;
    if (step.step === 'instruction')
      return scan('SIR', fromHex(step.code.toString(16), step.length));
    const data = scan('SDR', step.bits, step.expected);
    const isPadded = step.isExact !== true || countOthers(chain) === 0;
    return isPadded ? data : [...NO_DATA_PADDING, data, ...dataPadding(chain)];
  });
  return [`// ${printable(title)}`, ...lines];
}
