import type { ErrorCode } from '../base/errors.js';
import type { RepairResult } from './repair.js';

/** It has a verdict or an error. */
export interface FleetDevice {
  name: string;
  device: string;
  verdict?: RepairResult['verdict'];
  reason?: string | undefined;
  serial?: string | undefined;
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
  return { ...totals, devices };
}
