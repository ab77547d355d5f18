import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const root = dirname(createRequire(import.meta.url).resolve('reweave/package.json'));

/** A file that ships with the package, whether the code runs from source or from `dist/`. */
export function packageFile(...parts: string[]): string {
  return join(root, ...parts);
}

/** The names of the built-in JSON descriptions in a folder. */
export function builtInNames(folder: string): string[] {
  return readdirSync(packageFile(folder))
    .filter((file) => file.endsWith('.json') && !file.endsWith('.schema.json'))
    .map((file) => file.slice(0, -'.json'.length));
}
