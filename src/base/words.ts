import { closest, distance } from 'fastest-levenshtein';

const LONGEST_QUOTE = 80;

/** Quotes a user's text for a message: bounded, and with no control character for a terminal. */
export function quote(text: string): string {
  const shown = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
  return `"${printable(shown)}"`;
}

export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, '?');
}

/** Digits in groups of three. `toLocaleString` would load ICU data, which costs start-up time. */
export function grouped(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(count)} ${count === 1 ? singular : plural}`;
}

export function listed(items: readonly string[], most = 8): string {
  const rest = items.length - most;
  return items.slice(0, most).join(', ') + (rest > 0 ? ` and ${grouped(rest)} more` : '');
}

/** ` Did you mean X?` if a known name is a likely intent, or nothing. */
export function suggestion(typed: string, known: readonly string[]): string {
  if (known.length === 0 || typed.length > LONGEST_QUOTE) return '';
  const folded = known.map((name) => name.toLowerCase());
  const nearest = closest(typed.toLowerCase(), folded);
  const isNear = distance(typed.toLowerCase(), nearest) <= Math.max(2, typed.length / 3);
  return isNear ? ` Did you mean ${known[folded.indexOf(nearest)]}?` : '';
}
