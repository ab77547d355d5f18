// Repairs many devices. Each has a process to itself while it is worked on, so that one that hangs,
// or computes for long, cannot make another's link time out.
import { join } from 'node:path';
import * as z from 'zod';
import { badInput } from '../base/errors.js';
import { checkOptions } from '../base/json.js';
import { runOnPool, settleInterruptibly, type Settled } from '../base/pool.js';
import { quote } from '../base/words.js';
import { checkFolder } from '../base/write-file.js';
import { DESIGN_PLAN } from '../diagnose/diagnosis.js';
import { familyOf } from '../families/registry.js';
import { openBuild } from '../files/build-folder.js';
import {
  DEVICE_NAME,
  MOST_DEVICES,
  readDeviceList,
  type ListedDevice,
} from '../files/device-list.js';
import { jobsSchema, pathSchema } from '../files/options.js';
import type { LinkOptions } from './connect.js';
import { sumUp, type FleetDevice, type FleetResult } from './fleet-result.js';
import { withDevice } from './open-device.js';
import { repair, type RepairOptions } from './repair.js';

const DEFAULT_JOBS = 4;

export interface FleetOptions extends Omit<RepairOptions, 'port'>, LinkOptions {
  /** The devices, or the path of a file that lists them. Each gets a folder in `out`. */
  devices: string | readonly ListedDevice[];
  /** How many are worked on at once: 4 by default. */
  jobs?: number | undefined;
}

type Task = Omit<FleetOptions, 'devices' | 'onProgress' | 'signal'> &
  ListedDevice & { name: string; position: number };
type Outcome = Omit<FleetDevice, 'name' | 'device'>;

const optional = pathSchema.optional();
const listedSchema = z.object({
  device: pathSchema,
  name: z.string().regex(DEVICE_NAME).optional(),
  inject: optional,
  serialNumber: optional,
  project: optional,
  wiring: optional,
});
const optionsSchema = z.object({
  devices: z.union([pathSchema, z.array(listedSchema).min(1).max(MOST_DEVICES)]),
  jobs: jobsSchema,
  out: pathSchema,
});

/** One dead device does not stop the rest: its error is in its row. */
export async function repairFleet(options: FleetOptions): Promise<FleetResult> {
  const { devices, jobs = DEFAULT_JOBS, out } = checkOptions(options, optionsSchema);
  const { onProgress, signal, ...shared } = options;
  const listed = typeof devices === 'string' ? readDeviceList(devices) : devices;
  // What would fail on every device is refused once.
  const { fabric } = openBuild(options);
  if (options.plan !== undefined && options.plan !== DESIGN_PLAN)
    familyOf(fabric).checkPlan(options.plan);
  checkFolder(out);
  const tasks = listed.map((entry, position) => {
    const name =
      entry.name ??
      `${position + 1}-${entry.device
        .replace(/^\w+:\/\/([^/]*@)?/, '')
        .replace(/\W+/g, '_')
        .slice(-40)}`;
    return { ...shared, devices: undefined, ...entry, name, position, out: join(out, name) };
  });
  const names = new Set<string>();
  const twice = tasks.find(({ name }) => names.size === names.add(name.toLowerCase()).size);
  if (twice !== undefined)
    throw badInput(`two devices are named ${quote(twice.name)}. Give each its own name.`);

  const rows: FleetDevice[] = [];
  let done = 0;
  const pool = {
    worker: ['jobs', 'fleet.js'],
    size: Math.min(jobs, tasks.length),
    runtime: 'child_process',
    signal,
  } as const;
  await runOnPool(pool, tasks, async (settled: Settled<Outcome>, { name, device, position }) => {
    // An address with a password in it is refused, and must not be printed either.
    rows[position] = {
      name,
      device: device.replace(/\/\/[^/]*@/, '//'),
      ...('error' in settled ? settled : settled.result),
    };
    await onProgress?.({ stage: 'repairing', done: ++done / tasks.length });
  });
  return sumUp(rows);
}

export default function repairOne(task: Task): Promise<Settled<Outcome>> {
  return settleInterruptibly(async (signal) => {
    const drivePads = task.drivePads === true || task.device === 'sim';
    const history = task.history !== false && !task.device.startsWith('replay:');
    const { verdict, reason, serial, diagnosis, unsaved } = await withDevice(
      { ...task, signal },
      (port) => repair({ ...task, drivePads, history, port, signal }),
    );
    return {
      verdict,
      reason,
      serial,
      running: reason === undefined,
      unsaved,
      faults: diagnosis.explanation,
      out: reason === undefined ? task.out : undefined,
    };
  });
}
