// Only Yosys can tell what parameters and generate blocks make of a design, and it sets no limits.
// So we follow its output, and stop it before a runaway hierarchy takes the machine's memory.
import { badInput, type Location } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { grouped } from '../base/words.js';
import { tooDeep } from './hierarchy.js';
import type { Watcher } from './yosys-process.js';

const PREVIEW_END = 'end-of-preview';
/** Passes over the hierarchy beyond the one that each level takes. */
const SPARE_PASSES = 16;

/** A script step that shows the design as JSON while Yosys runs on. The dots flush its buffer. */
export const PREVIEW = [
  'write_json',
  `log -stdout ${PREVIEW_END}`,
  ...Array<string>(16).fill(`log -stdout ${'.'.repeat(1024)}`),
].join('\n');

/** `inspect` gets the JSON of the `PREVIEW` step, and refuses it by throwing. */
export function watchElaboration(inspect: (json: string) => unknown, at: Location): Watcher {
  const unfinished = { stdout: '', stderr: '' };
  let json: string[] | undefined;
  let passes = 0;
  let variants = 0;

  const takeHeading = (line: string): void => {
    if (line.includes('Analyzing design hierarchy')) passes++;
    else if (line.includes('in derive mode')) variants++;
    if (passes > LIMITS.hierarchyDepth + SPARE_PASSES) throw tooDeep(at);
    if (variants > LIMITS.moduleVariants) {
      const limit = `${grouped(LIMITS.moduleVariants)} modules with parameters of their own`;
      throw badInput(
        `more than the limit of ${limit}. Split the design, or end its recursion.`,
        at,
      );
    }
  };
  const takeOutput = (line: string): void => {
    if (line.startsWith('{')) json = [];
    if (line.startsWith(PREVIEW_END) && json !== undefined) {
      inspect(json.join(''));
      json = undefined;
    }
    json?.push(line.trim());
  };
  return (stream, text) => {
    const lines = text.split('\n');
    lines[0] = unfinished[stream] + lines[0];
    unfinished[stream] = lines.pop() ?? '';
    lines.forEach(stream === 'stdout' ? takeOutput : takeHeading);
  };
}
