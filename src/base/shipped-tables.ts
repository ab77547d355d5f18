// Tables that follow from a built-in fabric alone, and take a short job a tenth of its time.
// scripts/bundle.js writes them beside the command's bytecode, so they are never older than the code.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export interface TableFolder {
  readonly path: string;
  readonly isBeingFilled?: boolean;
}

let folder: TableFolder | undefined;

export function useTablesIn(chosen: TableFolder | undefined): void {
  folder = chosen;
}

/** Reads `tables` if they were shipped for just this `subject`. Otherwise `derive` fills them. */
export function fillTables(
  subject: unknown,
  tables: readonly Float32Array[],
  derive: () => void,
): void {
  if (folder === undefined) {
    derive();
    return;
  }
  const digest = createHash('sha256').update(JSON.stringify(subject)).digest('hex');
  const file = join(folder.path, `${digest.slice(0, 32)}.tables`);
  const parts = tables.map((table) =>
    Buffer.from(table.buffer, table.byteOffset, table.byteLength),
  );
  const shipped = existsSync(file) ? readFileSync(file) : undefined;
  if (shipped?.length === parts.reduce((sum, { length }) => sum + length, 0)) {
    let start = 0;
    for (const part of parts) start += shipped.copy(part, 0, start);
    return;
  }
  derive();
  if (folder.isBeingFilled === true) writeFileSync(file, Buffer.concat(parts));
}
