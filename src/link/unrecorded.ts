import { ReweaveError } from '../base/errors.js';

/** A replay was asked for a call that its recording does not hold. */
export class NotRecorded extends ReweaveError {}

export function isUnrecorded(error: unknown): boolean {
  return error instanceof NotRecorded;
}

/**
 * Runs tests that an earlier release did not make, and gives their result. That release's recordings
 * lack them, so then it gives nothing. Any other recording then fails at the job's next call.
 */
export async function unlessUnrecorded<Result>(
  testing: () => Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await testing();
  } catch (error) {
    if (isUnrecorded(error)) return undefined;
    throw error;
  }
}
