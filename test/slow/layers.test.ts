import { readFileSync } from 'node:fs';
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint();

test.each([
  ['src/diagnose/chains.ts', '../../sim/chip.js', 'no-restricted-paths'],
  ['src/flow/repair.ts', '../../sim/chip.js', 'no-restricted-paths'],
  ['src/pnr/heap.ts', '../link/port.js', 'no-restricted-paths'],
  ['sim/logic.ts', '../src/diagnose/plan.js', 'no-restricted-paths'],
  ['src/pnr/heap.ts', './lookahead.js', 'no-cycle'],
])('the linter stops %s from importing %s', async (filePath, path, rule) => {
  const text = `import * as other from '${path}';\nexport { other };\n${readFileSync(filePath, 'utf8')}`;
  const [{ messages }] = await eslint.lintText(text, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toContain(`import-x/${rule}`);
});
