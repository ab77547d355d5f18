// All that a repair knows to be wrong with a chip: what its own tests found, and what the record holds.
import type { Diagnosis } from '../diagnose/diagnosis.js';
import { joinDiagnoses, namesIn, namesToAvoid } from '../diagnose/join.js';
import type { Build } from '../families/build.js';
import type { Tests } from '../families/family.js';
import type { DeviceRecord } from '../files/records/device-record.js';
import type { KnownFault } from '../files/records/record.js';
import { condemns, refutedBy } from './known-faults.js';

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

  /** The lists of names that a recovery should try to keep off, from all that was ever suspected to what is sure. */
  toAvoid(): string[][] {
    const sure = this.standing().flatMap(namesIn);
    const withDoubts = [...this.diagnoses.flatMap(namesToAvoid), ...sure];
    const all = [...this.diagnoses.flatMap(namesToAvoid), ...this.known().flatMap(namesIn)];
    const lists = [all, withDoubts, sure].map((names) => [...new Set(names)]);
    return lists.filter((list, index) => index === 0 || list.length < lists[index - 1].length);
  }

  /** Whether a build is sure to go wrong on the chip. */
  condemn(build: Build): boolean {
    return this.standing().some((finding) => condemns(finding, build));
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

  private standing(): KnownFault[] {
    return [
      ...this.diagnoses.flatMap(({ faults }) => faults),
      ...this.known().filter((known) => known.refutedBy === undefined),
    ];
  }
}
