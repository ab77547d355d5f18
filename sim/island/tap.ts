// The chip's IEEE 1149.1 test access port, one cycle of TCK at a time.
import type { JtagPins } from '../../firmware-protocol/device.js';
import { readField, writeField, type Bits } from '../../src/base/bits.js';
import { CHAINS } from '../../src/fabric/fault-model.js';
import type { Island } from '../../src/families/island/fabric/island.js';
import { toChipOrder, toReferenceOrder } from '../../src/families/island/tap/bit-order.js';
import { CLOCK, setControls, shiftIn } from '../../src/families/island/tap/operations.js';
import { fromHex } from '../../src/families/island/tap/scans.js';
import {
  CONTROL_BIT,
  IDCODE_BITS,
  nextSignature,
  READ_INSTRUCTION,
  SERIAL_BITS,
  SIGNATURE,
  signsTdo,
  testPortOf,
  type Instruction,
  type TestPort,
} from '../../src/families/island/tap/test-port.js';
import type { Chain } from '../../src/link/port.js';
import type { SimulatedChip } from './chip.js';
import { NEXT_STATE, type TapState } from './tap-states.js';

export class SimulatedTap implements JtagPins {
  private readonly testPort: TestPort;
  private state: TapState = 'reset';
  private instruction: Instruction = 'idcode';
  private chain: Chain | undefined;
  private isTdoSigned = false;
  private signature = 0;
  /** The register between TDI and TDO, as a ring whose cell at `head` is next to TDO. */
  private cells: Bits = new Uint8Array(1);
  private head = 0;

  constructor(
    private readonly chip: SimulatedChip,
    private readonly fabric: Island,
    private readonly serial = '1',
    private readonly idcode = testPortOf(fabric).idcodes.hashed,
  ) {
    this.testPort = testPortOf(fabric);
  }

  /** Outside a shift the pin floats, and a pull-up makes it 1. */
  get tdo(): number {
    return this.state === 'shiftDr' || this.state === 'shiftIr' ? this.cells[this.head] : 1;
  }

  clock(tms: number, tdi: number): number {
    const { state, tdo } = this;
    if (state === 'shiftDr' || state === 'shiftIr') this.shift(tdi, tdo);
    else if (state === 'captureDr') this.select(this.capture());
    else if (state === 'captureIr') this.select(numberIn(this.testPort.instructionLength, 1));

    const next = NEXT_STATE[state][tms];
    this.state = next;
    if (next === 'updateDr') this.update();
    else if (next === 'updateIr') this.load(this.decode());
    else if (next === 'reset') this.reset();
    return tdo;
  }

  private reset(): void {
    this.load('idcode');
    this.chip.endDrivingTest();
  }

  private shift(tdi: number, tdo: number): void {
    const isData = this.state === 'shiftDr';
    const signedTdo = isData && this.isTdoSigned ? tdo : 0;
    this.signature = nextSignature(this.signature, tdi, signedTdo, isData ? 0 : 1);
    this.cells[this.head++] = tdi;
    if (isData && this.instruction === 'clock') this.chip.execute(CLOCK);
    if (this.head < this.cells.length) return;
    if (!isData || this.chain === undefined) {
      this.head = 0;
      return;
    }
    // Bits that have gone all the way round must have passed through the chain, which may be broken.
    this.update();
    this.select(this.capture());
  }

  private select(cells: Bits): void {
    this.cells = cells;
    this.head = 0;
  }

  private contents(): Bits {
    return Buffer.concat([this.cells.subarray(this.head), this.cells.subarray(0, this.head)]);
  }

  private decode(): Instruction {
    const code = readField(this.contents(), 0, this.testPort.instructionLength) >>> 0;
    return [...this.testPort.codes].find(([, known]) => known === code)?.[0] ?? 'bypass';
  }

  private load(instruction: Instruction): void {
    this.instruction = instruction;
    this.chain = CHAINS.find((each) =>
      [each, READ_INSTRUCTION[each]].includes(instruction as Chain),
    );
    this.isTdoSigned = signsTdo(instruction);
  }

  /** A chain has no capture stage. Its cells are copied here, and `update` shifts the real ones. */
  private capture(): Bits {
    const { chip, chain, testPort } = this;
    if (chain !== undefined) return toChipOrder(chip.preview(chain), testPort.order[chain]);
    const noPads = new Uint8Array(this.fabric.pads.length);
    switch (this.instruction) {
      case 'idcode':
        return numberIn(IDCODE_BITS, this.idcode);
      case 'serial':
        return fromHex(this.serial, SERIAL_BITS);
      case 'signature':
        return numberIn(SIGNATURE.bits, this.signature);
      case 'controls':
        return new Uint8Array(testPort.controlBits);
      case 'samplePads':
        return chip.execute({ op: 'read-pads' }) ?? noPads;
      case 'drivePads':
        return noPads;
      default:
        return new Uint8Array(1);
    }
  }

  private update(): void {
    const { chip, chain, instruction, testPort } = this;
    const bits = this.contents();
    if (chain !== undefined) {
      // A break spoils only the bits that pass it, so just those that came in are shifted.
      const order = testPort.order[chain];
      const shifted = this.cells.subarray(0, this.head);
      chip.execute(shiftIn(chain, order === undefined ? shifted : toReferenceOrder(bits, order)));
    } else if (instruction === 'drivePads') {
      chip.execute({ op: 'drive-pads', values: bits });
    } else if (instruction === 'controls') {
      chip.execute(
        setControls({
          releasePads: bits[CONTROL_BIT.drive] === 0,
          testMode: bits[CONTROL_BIT.testMode] === 1,
          phase: bits[CONTROL_BIT.phase] === 1 ? 1 : 0,
          sel: readField(bits, CONTROL_BIT.sel, bits.length - CONTROL_BIT.sel),
        }),
      );
    }
  }
}

function numberIn(width: number, value: number): Bits {
  const bits = new Uint8Array(width);
  writeField(bits, 0, width, value);
  return bits;
}
