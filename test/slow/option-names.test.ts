import ts from 'typescript';
import { expect, test } from 'vitest';
import { OPTION_NAMES } from '../../src/base/option-names.js';

test('the names that draw no warning are those of the exported option types', () => {
  const entry = 'dist/src/index.d.ts';
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, skipLibCheck: true });
  const checker = program.getTypeChecker();
  const names = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!)
    .filter(({ name }) => name.endsWith('Options'))
    .map((symbol) => checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(symbol)))
    .flatMap((type) => (type.isUnion() ? type.types : [type]))
    .flatMap((type) => type.getProperties().map(({ name }) => name));
  expect(OPTION_NAMES).toEqual([...new Set(names)].sort());
});
