import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as JsonParser from 'jsonc-parser';
import * as z from 'zod';
import { badInput, type ReweaveError } from './errors.js';
import { matchCase } from './json-case.js';
import { LIMITS } from './limits.js';
import { warnOfUnknownOptions } from './option-names.js';
import { builtInNames, packageFile } from './package-files.js';
import { readText } from './read-file.js';
import { grouped, printable, quote, suggestion } from './words.js';

/** The `version` field of a stored format. */
export function formatVersion<const Version extends number>(
  version: Version,
): z.ZodLiteral<Version> {
  return z.literal(version, {
    error: ({ input }) =>
      typeof input === 'number' && input > version
        ? `format version ${input} is newer than this release reads (${version}). Upgrade Reweave`
        : `must be ${version}`,
  });
}

export function toJson(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}

export function readJson<Value>(file: string, schema: z.ZodType<Value>): Value {
  return parseJson(readText(file), file, schema);
}

/** Parses and validates JSON, which may have comments and keys in any case. An error names the line and the key. */
export function parseJson<Value>(saved: string, file: string, schema: z.ZodType<Value>): Value {
  return checkJson(parseDocument(saved, file), schema);
}

/** JSON that has been parsed and not yet validated, for a file whose content decides its schema. */
export interface JsonDocument {
  readonly file: string;
  readonly text: string;
  readonly data: unknown;
}

export function parseDocument(saved: string, file: string): JsonDocument {
  const text = withoutComments(saved, file);
  try {
    return { file, text, data: JSON.parse(text) };
  } catch {
    // Most files have no trailing comma, and are spared the search for one.
    const mended = withoutTrailingCommas(text);
    if (mended === text) throw syntaxError(text, file);
    return parseDocument(mended, file);
  }
}

function withoutTrailingCommas(text: string): string {
  const stringOrComma = /"[^"\\\n]*(?:\\.[^"\\\n]*){0,999}"|,(?=\s*[\]}])(?<![,[{]\s*,)/g;
  return text.replace(stringOrComma, (match) => (match === ',' ? ' ' : match));
}

export function checkJson<Value>(
  { file, text, data }: JsonDocument,
  schema: z.ZodType<Value>,
): Value {
  const result = schema.safeParse(matchCase(data, schema), { error: explainIssue });
  if (result.success) return result.data;

  // A newer version or a mistyped key is the cause of the other complaints, so it comes first.
  const { issues } = result.error;
  const issue =
    issues.find(({ path }) => path[0] === 'version') ??
    issues.find(({ code }) => code === 'unrecognized_keys') ??
    issues[0];
  const path = issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]] : issue.path;
  throw badInput(`${describeIssue(issue)}.`, { file, line: lineOfPath(text, path) });
}

/** Blanks comments, and refuses on the way what would take too much memory to parse. */
function withoutComments(text: string, file: string): string {
  const kept: string[] = [];
  let depth = 0;
  let values = 0;
  let done = 0;
  const after = (mark: string, from: number): number =>
    text.indexOf(mark, from) + 1 || text.length + 1;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === ' ' || character === '\n') continue;
    if (character === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === '\\') at++;
      continue;
    }
    if (character === '}' || character === ']') depth--;
    else if (character === '{' || character === '[') {
      depth = depth + 1;
      values = values + 1;
    } else if (character === ',') values++;
    else if (character === '#' || (character === '/' && '/*'.includes(text[at + 1]))) {
      const end = text.startsWith('/*', at) ? after('*/', at + 2) + 1 : after('\n', at) - 1;
      kept.push(text.slice(done, at), text.slice(at, end).replace(/[^\n]+/g, ' '));
      done = end;
      at = end - 1;
      values++;
    }
    if (depth <= LIMITS.jsonDepth && values <= LIMITS.jsonValues) continue;
    const limit =
      depth > LIMITS.jsonDepth
        ? `${LIMITS.jsonDepth} levels of nesting`
        : `${grouped(LIMITS.jsonValues)} values`;
    throw badInput(`more than the limit of ${limit}. Check that it is the right file.`, { file });
  }
  return kept.join('') + text.slice(done);
}

/** Checks the options of a library call, whose caller may not have been type-checked. */
export function checkOptions<Value>(options: unknown, schema: z.ZodType<Value>): Value {
  warnOfUnknownOptions(options);
  return checkData(options, schema);
}

export function checkData<Value>(options: unknown, schema: z.ZodType<Value>): Value {
  const result = schema.safeParse(options, { error: explainIssue });
  if (!result.success) throw badInput(`${describeIssue(result.error.issues[0])}.`);
  return result.data;
}

/** The file behind an option that takes a built-in name or a path. */
export function builtInOrFile(choice: string, folder: string, noun: string): string {
  const names = builtInNames(folder);
  const name = choice.toLowerCase();
  if (names.includes(name)) return packageFile(folder, `${name}.json`);
  if (existsSync(choice) || /[./\\]/.test(choice)) return choice;
  const remedy = `Use ${names.join(', ')} or the path of a JSON file.`;
  throw badInput(`unknown ${noun} ${quote(choice)}.${suggestion(choice, names)} ${remedy}`);
}

function explainIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys') {
    const known = issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [];
    const remedy = suggestion(issue.keys[0], known).slice(0, -1) || ' Remove it';
    return `unknown key ${quote(issue.keys[0])}.${remedy}`;
  }
  return issue.input === undefined ? 'missing. Add it' : undefined;
}

function describeIssue({ path, message }: z.core.$ZodIssue): string {
  return printable(path.length > 0 ? `${path.map(String).join('.')}: ${message}` : message);
}

/** Only errors need positions, so the parser that knows them is loaded late. */
function positionParser(): typeof JsonParser {
  return createRequire(import.meta.url)('jsonc-parser') as typeof JsonParser;
}

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = 0; at < offset; at++) if (text[at] === '\n') line++;
  return line;
}

function syntaxError(text: string, file: string): ReweaveError {
  const parser = positionParser();
  const errors: { error: JsonParser.ParseErrorCode; offset: number }[] = [];
  const onError = (error: JsonParser.ParseErrorCode, offset: number): never => {
    errors.push({ error, offset });
    throw new SyntaxError();
  };
  try {
    parser.visit(text, { onError }, { disallowComments: true });
  } catch {
    // The first error is enough, and a wrong file could hold millions.
  }
  const first = errors.at(0);
  if (first === undefined)
    return badInput('not valid JSON. Check that it is the right file.', { file });
  const cause = parser
    .printParseErrorCode(first.error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  const line = lineAt(text, first.offset);
  return badInput(`not valid JSON (${cause}). Correct the syntax.`, { file, line });
}

function lineOfPath(text: string, path: readonly PropertyKey[]): number | undefined {
  const parser = positionParser();
  const tree = parser.parseTree(text);
  for (let depth = path.length; tree !== undefined && depth >= 0; depth--) {
    const node = parser.findNodeAtLocation(tree, path.slice(0, depth) as JsonParser.JSONPath);
    if (node !== undefined) return lineAt(text, node.offset);
  }
  return undefined;
}
