import type { TileKind } from '../diagnose/diagnosis.js';

/** A character for each kind, and its name in a legend. */
export const TILE_MARKS: Record<TileKind, { readonly mark: string; readonly name: string }> = {
  logic: { mark: '.', name: 'logic' },
  iob: { mark: 'p', name: 'pads' },
  clock: { mark: 'c', name: 'clock buffers' },
  registers: { mark: 'r', name: 'register file' },
  dsp: { mark: 'd', name: 'DSP' },
  memory: { mark: 'm', name: 'memory' },
  block: { mark: 'b', name: 'other block' },
  routing: { mark: '-', name: 'wires only' },
  empty: { mark: ' ', name: 'empty' },
};

/** The kinds that some tiles have, in the order of a legend. */
export function kindsAmong(kinds: readonly string[]): TileKind[] {
  return (Object.keys(TILE_MARKS) as TileKind[]).filter((kind) => kinds.includes(kind));
}
