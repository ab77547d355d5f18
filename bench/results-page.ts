// Puts what a benchmark printed between its two marks on the page that has them.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { format, resolveConfig } from 'prettier';

const PAGES = ['docs/results.md', 'docs/papers.md'];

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
  const mark = `<!-- ${name} -->`;
  const file = PAGES.find((each) => readFileSync(each, 'utf8').includes(mark));
  if (file === undefined) throw new Error(`no page has ${mark}`);
  const options = { ...(await resolveConfig(file)), filepath: file };
  const page = readFileSync(file, 'utf8');
  const start = page.indexOf(mark);
  const rest = page.slice(page.indexOf('<!-- end -->', start));
  writeFileSync(
    file,
    await format(`${page.slice(0, start)}${mark}\n\n${text}\n\n${rest}`, options),
  );
}
