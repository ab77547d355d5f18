// Puts what a benchmark printed between its two marks in docs/results.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { format, resolveConfig } from 'prettier';

const PAGE = 'docs/results.md';

/** Indented lines become a list, and other text a paragraph. */
function toMarkdown(line: string): string {
  if (line.startsWith('  ')) return `- ${line.trim().replace('MISSED', '**missed**')}`;
  return line === '' || line.startsWith('|') ? line : `\n${line}\n`;
}

export async function writeSection(name: string, printed: string): Promise<void> {
  const memory = (totalmem() / 2 ** 30).toFixed(0);
  const machine = `${cpus()[0].model}, ${availableParallelism()} logical cores, ${memory} GB, ${type()}, Node ${process.versions.node}.`;
  await replace('machine', machine);
  await replace(
    name,
    `\`npm run bench -- ${name}\`: ${printed.split('\n').map(toMarkdown).join('\n').trim()}`,
  );
}

async function replace(name: string, text: string): Promise<void> {
  const options = { ...(await resolveConfig(PAGE)), filepath: PAGE };
  const page = readFileSync(PAGE, 'utf8');
  const mark = `<!-- ${name} -->`;
  const start = page.indexOf(mark);
  if (start < 0) throw new Error(`${PAGE} has no ${mark}`);
  const rest = page.slice(page.indexOf('<!-- end -->', start));
  writeFileSync(
    PAGE,
    await format(`${page.slice(0, start)}${mark}\n\n${text}\n\n${rest}`, options),
  );
}
