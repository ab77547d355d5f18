import { badInput } from '../../src/base/errors.js';
import { Random } from '../../src/base/random.js';
import type { Fault } from '../../src/fabric/fault-model.js';
import { identityOf, type Fabulous } from '../../src/families/fabulous/fabric/fabulous.js';
import { PadPort, vectorsOf } from '../../src/link/pad-port.js';
import { vectorsProblem } from '../../src/link/pad-text.js';
import type { PadOperation } from '../../src/link/port.js';
import type { Unlisted } from '../unlisted.js';
import { FabulousChip } from './chip.js';

/** A simulated chip behind a rig like a real one, which reads 0 or 1 on every pin. */
export class SimulatedRig extends PadPort {
  readonly isSimulated = true;
  private readonly chip: FabulousChip;
  private readonly random: Random;

  /** `seed` decides what unknown and floating pins read as. */
  constructor(
    fabric: Fabulous,
    faults: readonly Fault[] = [],
    seed = 1,
    serial?: string,
    unlisted: readonly Unlisted[] = [],
  ) {
    super(identityOf(fabric, serial));
    this.chip = new FabulousChip(fabric, faults, unlisted, new Random(seed, 1));
    this.random = new Random(seed);
  }

  runPads(operations: readonly PadOperation[]): Promise<string[]> {
    const problem = vectorsProblem(vectorsOf(operations), this.chip.padNames.length);
    if (problem !== undefined) return Promise.reject(badInput(`${problem}.`));
    const readings: string[] = [];
    for (const operation of operations) {
      if (operation.op === 'load') this.chip.load(operation.bytes);
      else for (const vector of operation.vectors) readings.push(this.read(vector));
    }
    return Promise.resolve(readings);
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private read(vector: string): string {
    const levels = this.chip.apply(vector);
    let reading = '';
    for (let pad = 0; pad < levels.length; pad++) {
      // Every pin draws a bit, so that a fault on one does not change the luck of the others.
      const chance = this.random.bit();
      const level = levels[pad] === 'z' ? vector[pad] : levels[pad];
      reading += level === '0' || level === '1' ? level : String(chance);
    }
    return reading;
  }
}
