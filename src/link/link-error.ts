import { ReweaveError } from '../base/errors.js';

/** The rig failed, so nothing is known of the chip. */
export function linkError(problem: string, remedy: string): ReweaveError {
  return new ReweaveError('link', problem, remedy);
}

/** A link that has just failed is tried again to release the pads, which must not delay the error much. */
export function patience(timeoutMs: number, hasFailed: boolean): number {
  return hasFailed ? timeoutMs / 2 : timeoutMs;
}

export function seconds(milliseconds: number): string {
  return `${milliseconds / 1000} s`;
}

const NETWORK_CAUSES: Record<string, string> = {
  ECONNREFUSED: 'nothing listens there',
  ECONNRESET: 'the connection was cut',
  EPIPE: 'the connection was cut',
  ENOTFOUND: 'no such host',
  EAI_AGAIN: 'the host name cannot be looked up',
  EHOSTUNREACH: 'no route to the host',
  ENETUNREACH: 'no route to the host',
  EADDRINUSE: 'another program listens there',
  EACCES: 'permission denied',
};

/** What a socket threw, in a few words. */
export function networkCause(error: unknown): string {
  const { cause } = error as Error;
  const { code = '', message } = (cause ?? error) as NodeJS.ErrnoException;
  return NETWORK_CAUSES[code] ?? message;
}
