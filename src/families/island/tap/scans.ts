// Chip operations as scans of the test port's registers.
import { writeField, type Bits } from '../../../base/bits.js';
import { ReweaveError } from '../../../base/errors.js';
import type { ChipOperation, TestControls } from '../../../link/port.js';
import type { Island } from '../fabric/island.js';
import type { TapStep } from './tap-access.js';
import { CONTROL_BIT, READ_INSTRUCTION, testPortOf, type Instruction } from './test-port.js';

export interface Scan {
  readonly instruction: Instruction;
  readonly bits: Bits;
  readonly read: boolean;
}

export function readRegister(instruction: Instruction, length: number): Scan {
  return { instruction, bits: new Uint8Array(length), read: true };
}

/** A shift's bits must be in the chip's own order already. */
export function scanOf(fabric: Island, operation: ChipOperation): Scan {
  const write = (instruction: Instruction, bits: Bits): Scan => ({
    instruction,
    bits,
    read: false,
  });
  switch (operation.op) {
    case 'shift': {
      const { chain, bits, read } = operation;
      const isSigned = read && testPortOf(fabric).codes.has(READ_INSTRUCTION[chain]);
      return { instruction: isSigned ? READ_INSTRUCTION[chain] : chain, bits, read };
    }
    case 'controls':
      return write('controls', controlBits(fabric, operation.controls));
    // Counting shifts, and not idle cycles, is exact on adapters that add idle cycles of their own.
    case 'clock':
      return write('clock', new Uint8Array(operation.cycles));
    case 'read-pads':
      return readRegister('samplePads', fabric.pads.length);
    case 'drive-pads':
      if (operation.values.length === fabric.pads.length)
        return write('drivePads', operation.values);
      throw new ReweaveError(
        'link',
        `${operation.values.length} values for ${fabric.pads.length} pads. Give one value a pad.`,
      );
  }
}

function controlBits(fabric: Island, { testMode, phase, sel, releasePads }: TestControls): Bits {
  const bits = new Uint8Array(testPortOf(fabric).controlBits);
  const selBits = bits.length - CONTROL_BIT.sel;
  if (sel >= 2 ** selBits)
    throw new ReweaveError('link', `the chip has no Sel ${sel}. Keep it below ${2 ** selBits}.`);
  bits[CONTROL_BIT.drive] = Number(!releasePads);
  bits[CONTROL_BIT.testMode] = Number(testMode);
  bits[CONTROL_BIT.phase] = phase;
  writeField(bits, CONTROL_BIT.sel, selBits, sel);
  return bits;
}

/** The steps of one scan, when the instruction register holds `loaded`. */
export function stepsOf(fabric: Island, scan: Scan, loaded?: Instruction): TapStep[] {
  const { codes, instructionLength: length } = testPortOf(fabric);
  const { instruction, bits, read } = scan;
  const code = codes.get(instruction);
  if (code === undefined) throw new Error(`the chip has no instruction ${instruction}`);
  const isExact = instruction === 'clock';
  return [
    ...(instruction === loaded ? [] : [{ step: 'instruction', code, length } as const]),
    ...(bits.length === 0 ? [] : [{ step: 'data', bits, read, isExact } as const]),
  ];
}

/** A register's bits, lowest first, as a number in hexadecimal. */
export function toHex(bits: Bits): string {
  const digits = new Uint8Array(Math.ceil(bits.length / 4));
  bits.forEach((bit, index) => (digits[digits.length - 1 - (index >> 2)] |= bit << (index & 3)));
  return Array.from(digits, (digit) => digit.toString(16)).join('');
}

export function fromHex(hex: string, length: number): Bits {
  return new Uint8Array(length).map(
    (_, index) =>
      (Number.parseInt(hex.charAt(hex.length - 1 - (index >> 2)), 16) >> (index & 3)) & 1,
  );
}
