// A job names its fabric several times over, and a plan that has been derived goes with the fabric.
import type { Description } from '../model/description.js';
import { buildFabulous } from './builder.js';
import type { Fabulous } from './fabulous.js';

let latest: { key: string; fabric: Fabulous } | undefined;

export function fabulousOf(description: Description, file?: string): Fabulous {
  const key = JSON.stringify(description);
  if (latest?.key !== key) latest = { key, fabric: buildFabulous(description, file) };
  return latest.fabric;
}
