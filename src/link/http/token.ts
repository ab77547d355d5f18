import { badInput } from '../../base/errors.js';

/** `REWEAVE_TOKEN`, unless one is given. No message ever quotes it. */
export function bearerToken(token = process.env.REWEAVE_TOKEN): string | undefined {
  if (token === undefined || token === '') return undefined;
  if (/^[\x21-\x7e]{1,512}$/.test(token)) return token;
  throw badInput(
    'the token is not 1 to 512 visible ASCII characters. Check REWEAVE_TOKEN for spaces or a line end.',
  );
}
