import type { ErrorCode } from '../base/errors.js';
import type { RepairResult } from './repair.js';

/** Of the devices that share one serial number. */
const MOST_NAMED = 20;

/** It has a verdict or an error. */
export interface FleetDevice {
  name: string;
  device: string;
  verdict?: RepairResult['verdict'];
  reason?: string | undefined;
  serial?: string | undefined;
  /** The other devices that gave this serial number, and so share its record. */
  sharesSerialWith?: string[];
  /** Whether it is left running the design. */
  running?: boolean;
  unsaved?: string[] | undefined;
  faults?: string[];
  /** The build that it now runs. */
  out?: string | undefined;
  error?: { code: ErrorCode | 'internal'; message: string };
}

export interface FleetResult {
  devices: FleetDevice[];
  /** How many devices got a verdict: the sum of the next four. */
  verdicts: number;
  healthy: number;
  repaired: number;
  unrecoverable: number;
  inconclusive: number;
  linkErrors: number;
  otherErrors: number;
}

export function sumUp(devices: FleetDevice[]): FleetResult {
  const totals = {
    verdicts: 0,
    healthy: 0,
    repaired: 0,
    unrecoverable: 0,
    inconclusive: 0,
    linkErrors: 0,
    otherErrors: 0,
  };
  for (const { verdict, error } of devices) {
    if (verdict !== undefined) totals.verdicts++;
    totals[verdict ?? (error?.code === 'link' ? 'linkErrors' : 'otherErrors')]++;
  }
  return { ...totals, devices: withDuplicatesFlagged(devices) };
}

function withDuplicatesFlagged(devices: FleetDevice[]): FleetDevice[] {
  const namesOf = new Map<string | undefined, string[]>();
  for (const { serial, name } of devices) {
    if (serial === undefined) continue;
    if (!namesOf.has(serial)) namesOf.set(serial, []);
    namesOf.get(serial)?.push(name);
  }
  return devices.map((each) => {
    const others = (namesOf.get(each.serial) ?? [])
      .slice(0, MOST_NAMED)
      .filter((name) => name !== each.name);
    return others.length > 0 ? { ...each, sharesSerialWith: others } : each;
  });
}
