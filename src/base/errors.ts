/** The exit code of each kind of error. The names are stable: programs may switch on them. */
const EXIT_CODES = {
  'does-not-fit': 1,
  unroutable: 1,
  unrecoverable: 1,
  'check-failed': 1,
  'bad-input': 2,
  link: 3,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

/** How a job that failed left its chip. It is `unknown` only if the link did not come back. */
export type ChipState = 'untouched' | 'released' | 'unknown';

/** A job was told to stop. */
export class Interrupted extends Error {
  override readonly name = 'AbortError';

  constructor() {
    super('interrupted.');
  }
}

/** Marks an error with how it left the chip. */
export function leaving<Thrown>(chipState: ChipState, error: Thrown): Thrown {
  return error instanceof Error ? Object.assign(error, { chipState }) : error;
}

const STATE_SENTENCES: Record<ChipState, string> = {
  untouched: 'The chip was not touched.',
  released: 'The pads are released.',
  unknown: 'The chip could not be reached again, so its pads may still be driven. Power-cycle it.',
};

/** An error's message, and then how it left the chip, if it came from a job on one. */
export function withChipState(message: string, error: unknown): string {
  const state = (error as { chipState?: ChipState } | undefined)?.chipState;
  return state === undefined ? message : `${message} ${STATE_SENTENCES[state]}`;
}

/** An error whose message is written for the user: it names the cause and the remedy. */
export class ReweaveError extends Error {
  override readonly name = 'ReweaveError';
  readonly code: ErrorCode;
  readonly exitCode: number;
  /** The message without a remedy that was given apart, for a caller that knows a better one. */
  readonly problem: string;
  /** Set if a job on a chip threw it. */
  declare readonly chipState?: ChipState;

  constructor(code: ErrorCode, problem: string, remedy?: string) {
    super(remedy === undefined ? problem : `${problem} ${remedy}`);
    this.problem = problem;
    this.code = code;
    this.exitCode = EXIT_CODES[code];
  }
}

/** Where in a user's file something stands. */
export interface Location {
  readonly file: string;
  readonly line?: number | undefined;
}

export function badInput(message: string, at?: Location): ReweaveError {
  const place = at === undefined ? '' : `${at.file}${at.line ? `:${at.line}` : ''}: `;
  return new ReweaveError('bad-input', place + message);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is ReweaveError {
  return error instanceof ReweaveError && codes.includes(error.code);
}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder. Check the path',
  ENOTDIR: 'part of the path is a file, not a folder. Check the path',
  EEXIST: 'a file is in the way. Choose another path',
  EISDIR: 'it is a folder. Name a file',
  EACCES: 'permission denied. Check its owner and mode',
  EPERM: 'permission denied. Check its owner and mode',
  EROFS: 'the file system is read-only. Choose another path',
  ENOSPC: 'the disk is full. Free some space',
  EDQUOT: 'the disk quota is used up. Free some space',
};

/** Turns what `node:fs` threw into a message about the user's path. */
export function fileError(action: 'read' | 'write', file: string, error: unknown): ReweaveError {
  if (error instanceof ReweaveError) return error;
  const { code = '', message } = error as NodeJS.ErrnoException;
  return badInput(`cannot ${action}: ${SYSTEM_CAUSES[code] ?? message}.`, { file });
}
