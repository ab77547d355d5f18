/** Directions of travel, counterclockwise from east. */
export const DIRECTIONS = ['E', 'N', 'W', 'S'] as const;
export const STEP_X = [1, 0, -1, 0] as const;
export const STEP_Y = [0, 1, 0, -1] as const;

export const opposite = (direction: number): number => (direction + 2) % 4;

/**
 * The first select codes of a switch block MUX: a signal goes straight, turns left or turns right.
 * Each entry is that many quarter turns counterclockwise. The logic block's outputs follow them.
 */
export const TURNS = [0, 1, 3] as const;

/** The select code that takes a signal travelling `from` onto a wire heading `to`, or -1. */
export function turnCode(from: number, to: number): number {
  return TURNS.findIndex((quarters) => (from + quarters) % 4 === to);
}

/** Track t leaves on `sign * t + offset`. The first letter is the heading before the turn. */
const TRACK_CHANGES: Record<string, readonly [sign: number, offset: number]> = {
  EN: [-1, 0],
  SW: [-1, 0],
  ES: [1, -1],
  WN: [1, -1],
  NW: [1, 1],
  SE: [1, 1],
  WS: [-1, -2],
  NE: [-1, -2],
};

/** The track heading `from` that can feed `track` heading `to`. */
export function feedingTrack(from: number, to: number, track: number, tracks: number): number {
  if (from === to) return track;
  const [sign, offset] = TRACK_CHANGES[DIRECTIONS[from] + DIRECTIONS[to]];
  return (sign * (track - offset) + 3 * tracks) % tracks;
}
