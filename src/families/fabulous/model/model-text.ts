// What the readers of FABulous's comma-separated files share.

import { badInput, type Location, type ReweaveError } from '../../../base/errors.js';
import { LIMITS } from '../../../base/limits.js';
import { contentLines } from '../../../base/read-file.js';
import { grouped, quote } from '../../../base/words.js';

export const COPY_AGAIN = 'Copy the file again, or let FABulous write it again.';

const SEPARATOR = /[,;\t]/;
/** No line of a model file has more, so a longer one is wrong whatever follows. */
const MOST_FIELDS = 64;

export interface Row {
  readonly fields: string[];
  readonly content: string;
  readonly line: number;
}

/** The lines that are not comments, up to the limit. */
export function* linesOf(text: string, file: string): Generator<{ content: string; line: number }> {
  let count = 0;
  for (const entry of contentLines(text)) {
    if (++count > LIMITS.fabulousFeatures) throw tooManyFeatures(file);
    yield entry;
  }
}

/** The rows that have any fields. */
export function* rowsOf(text: string, file: string): Generator<Row> {
  for (const { content, line } of linesOf(text, file)) {
    const fields = fieldsOf(content);
    if (fields.length > 0) yield { fields, content, line };
  }
}

/** A line's fields, without the quotes, semicolons and empty cells of a spreadsheet. */
export function fieldsOf(content: string): string[] {
  const fields = /[\s;"]/.test(content)
    ? content.split(SEPARATOR, MOST_FIELDS).map(bareField)
    : content.split(',', MOST_FIELDS);
  while (fields.at(-1) === '') fields.pop();
  return fields;
}

function bareField(field: string): string {
  return field.replaceAll('"', '').trim();
}

export function badRow(content: string, expected: string, at: Location): ReweaveError {
  const cause = `expected ${expected}, but found ${quote(content)}`;
  return badInput(`${cause}. The file is cut short or damaged. ${COPY_AGAIN}`, at);
}

export function tooManyFeatures(file: string): ReweaveError {
  const limit = `${grouped(LIMITS.fabulousFeatures)} pips, ports and features`;
  return badInput(`more than the limit of ${limit}. Check that it is the right file.`, { file });
}
