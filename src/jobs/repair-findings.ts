// All that a repair knows to be wrong with a chip: what its own tests found, and what the record holds.
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { joinDiagnoses, namesIn, namesToAvoid } from '../diagnose/join.js';
import type { Build } from '../families/build.js';
import type { Tests } from '../families/family.js';
import type { DeviceRecord } from '../files/records/device-record.js';
import type { KnownFault } from '../files/records/record.js';
import { condemns, isShownByVerify, refutedBy } from './known-faults.js';

export class RepairFindings {
  /** One for each time that the chip was tested for faults. The plan's own comes first. */
  readonly diagnoses: Diagnosis[] = [];
  hasRunPlan = false;

  constructor(
    private readonly record?: DeviceRecord,
    private readonly serial?: string,
  ) {}

  /** With `tests`, it is the plan's. */
  add(found: Diagnosis, tests?: Tests): void {
    const diagnosis = this.serial === undefined ? found : { ...found, serial: this.serial };
    this.record?.addDiagnosis(diagnosis, tests && refutedBy(tests, diagnosis));
    if (tests === undefined) this.diagnoses.push(diagnosis);
    else this.diagnoses.unshift(diagnosis);
    this.hasRunPlan ||= tests !== undefined;
  }

  joined(): Diagnosis {
    return this.diagnoses.reduce(joinDiagnoses);
  }

  /** The names that a recovery must keep off, and those that it should if it can. None comes twice. */
  toAvoid(): { sure: string[]; doubted: string[]; refuted: string[] } {
    const seen = new Set<string>();
    const fresh = (names: readonly string[]): string[] => {
      const added = [...new Set(names)].filter((name) => !seen.has(name));
      for (const name of added) seen.add(name);
      return added;
    };
    return {
      sure: fresh([...this.found(), ...this.unrefuted()].flatMap(namesIn)),
      doubted: fresh(this.diagnoses.flatMap(namesToAvoid)),
      refuted: fresh(this.known().flatMap(namesIn)),
    };
  }

  /** Whether a build is not worth trying. A fault from the record may have gone, so the chip decides if it can. */
  condemn(build: Build, drivePads: boolean): boolean {
    const beyondVerify = this.unrefuted().filter(
      (known) => !isShownByVerify(known, build.fabric, drivePads),
    );
    return [...this.found(), ...beyondVerify].some((finding) => condemns(finding, build));
  }

  /** The record's faults that this repair has not named, by whether they still stand. */
  fromRecord(): { standing: string[]; refuted: string[] } {
    const found = new Set(this.diagnoses.flatMap(namesToAvoid));
    const namesWhere = (isRefuted: boolean): string[] =>
      this.known()
        .filter((known) => (known.refutedBy !== undefined) === isRefuted)
        .flatMap(namesIn)
        .filter((name) => !found.has(name));
    return { standing: namesWhere(false), refuted: namesWhere(true) };
  }

  private known(): readonly KnownFault[] {
    return this.record?.data.knownFaults ?? [];
  }

  private unrefuted(): KnownFault[] {
    return this.known().filter((known) => known.refutedBy === undefined);
  }

  private found(): KnownFault[] {
    return this.diagnoses.flatMap(({ faults }) => faults);
  }
}
