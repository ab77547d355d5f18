import { readFileSync } from 'node:fs';
import { ESLint } from 'eslint';
import { expect, test } from 'vitest';

const eslint = new ESLint();

test.each([
  ['src/diagnose/locate.ts', '../../sim/shells.js', 'no-restricted-paths'],
  ['src/families/island/plans/chains.ts', '../../../../sim/shells.js', 'no-restricted-paths'],
  ['src/jobs/repair.ts', '../../sim/shells.js', 'no-restricted-paths'],
  ['src/pnr/heap.ts', '../link/port.js', 'no-restricted-paths'],
  ['src/pnr/heap.ts', '../families/island/fabric/island.js', 'no-restricted-paths'],
  ['sim/logic.ts', '../src/families/island/plans/plan.js', 'no-restricted-paths'],
  ['src/pnr/heap.ts', './net-router.js', 'no-cycle'],
])('the linter stops %s from importing %s', async (filePath, path, rule) => {
  const text = `import * as other from '${path}';\nexport { other };\n${readFileSync(filePath, 'utf8')}`;
  const [{ messages }] = await eslint.lintText(text, { filePath });
  expect(messages.map(({ ruleId }) => ruleId)).toContain(`import-x/${rule}`);
});
