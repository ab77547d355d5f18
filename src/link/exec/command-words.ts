import { badInput } from '../../base/errors.js';

/**
 * Splits the text after `exec:` into a program and its arguments. Quotes group words, and nothing
 * else is special: a backslash stays, as Windows paths need.
 */
export function commandWords(command: string): string[] {
  if (command.includes('\0')) throw badInput('the exec: command has a NUL character. Remove it.');
  const words: string[] = [];
  let word: string | undefined;
  let openQuote: string | undefined;
  for (const character of command) {
    if (character === openQuote) {
      openQuote = undefined;
    } else if (openQuote === undefined && (character === '"' || character === "'")) {
      openQuote = character;
      word ??= '';
    } else if (openQuote === undefined && character === ' ') {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else {
      word = (word ?? '') + character;
    }
  }
  if (openQuote !== undefined)
    throw badInput(`the exec: command leaves a quote open. Add the closing ${openQuote}.`);
  if (word !== undefined) words.push(word);
  if (words.length === 0 || words[0] === '')
    throw badInput('exec: names no program. Write exec:COMMAND, such as "exec:python3 rig.py".');
  return words;
}
