// Yosys throws away the name of a variable in an unnamed block, so such a block is given a name first.
import { OPAQUE } from './verilog-source.js';

const LABEL = 'reweave_block';

/** What that puts before the variable's own name. */
export const BLOCK_PREFIX = new RegExp(`${LABEL}\\d+\\.`, 'g');

const WORDS = new RegExp(`${OPAQUE.source}|\\b(?:always(?:_\\w+)?|begin|end|endmodule)\\b|;`, 'g');
const DECLARATION = /(?:\s|\/\/[^\n]*)+(?:reg|logic|integer|int|bit)\b/y;

/** Lines stay where they are. Generate blocks keep the names that the standard gives them. */
export function withBlocksNamed(text: string): string {
  let isInAlways = false;
  let depth = 0;
  let count = 0;
  return text.replace(WORDS, (word: string, offset: number) => {
    if (word.startsWith('always')) {
      isInAlways = true;
      depth = 0;
    }
    if (!isInAlways) return word;
    depth += Number(word === 'begin') - Number(word === 'end');
    if (word === 'endmodule' || (depth <= 0 && (word === 'end' || word === ';')))
      isInAlways = false;
    DECLARATION.lastIndex = offset + word.length;
    return word === 'begin' && DECLARATION.test(text) ? `begin : ${LABEL}${++count}` : word;
  });
}
