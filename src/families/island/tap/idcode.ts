// Which IDCODEs are a fabric's. IEEE 1149.1 lays one out as version, part, maker and a final 1.
import { builtInNames } from '../../../base/package-files.js';
import { readArchitecture, fingerprintOf, type Architecture } from '../fabric/architecture.js';

const VERSION_BITS = 0xf000_0000;
const MAKER_BITS = 0x0000_0ffe;

export interface Idcodes {
  /** What the Verilog has. Unless the description gives a code, it claims no maker. */
  readonly written: number;
  /** The start of the fingerprint, whole. Chips from earlier Verilog have it, and so has the simulator. */
  readonly hashed: number;
  /** The bits that count. */
  readonly mask: number;
}

export function idcodesOf(architecture: Architecture): Idcodes {
  const { idcode, idcodeMask = ~VERSION_BITS } = architecture.chip ?? {};
  const mask = Number(idcodeMask) >>> 0;
  if (idcode !== undefined) return { written: Number(idcode), hashed: Number(idcode), mask };
  const hashed = (Number.parseInt(fingerprintOf(architecture).slice(0, 8), 16) | 1) >>> 0;
  return { written: hashed & ~VERSION_BITS & ~MAKER_BITS, hashed, mask };
}

export function isIdcodeOf(architecture: Architecture, idcode: number): boolean {
  const { written, hashed, mask } = idcodesOf(architecture);
  return [written, hashed].some((known) => ((known ^ idcode) & mask) === 0);
}

/** The bits that every chip of the fabric has in common, for a player that can make one comparison. */
export function commonMask({ written, hashed, mask }: Idcodes): number {
  return (mask & ~(written ^ hashed)) >>> 0;
}

export function builtInWith(idcode: number): string | undefined {
  return builtInNames('arch').find((name) => isIdcodeOf(readArchitecture(name), idcode));
}

export function idcodeText(idcode: number): string {
  return `0x${idcode.toString(16).padStart(8, '0')}`;
}
