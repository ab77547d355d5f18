import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const CORE = ['base', 'netlist', 'atpg', 'fabric', 'link', 'pnr', 'diagnose', 'recover'];
/** Each folder of `src/`, and the folders that it may import. `docs/architecture.md` says why. */
const LAYERS = {
  base: [],
  netlist: ['base'],
  atpg: ['base', 'netlist'],
  fabric: ['base', 'netlist'],
  link: ['base', 'fabric'],
  pnr: ['base', 'netlist', 'fabric'],
  diagnose: ['base', 'netlist', 'fabric', 'link'],
  recover: ['base', 'netlist', 'fabric', 'pnr'],
  families: CORE,
  files: [...CORE, 'families'],
  jobs: [...CORE, 'families', 'files'],
  report: ['base', 'diagnose', 'families/build.ts', 'files', 'jobs'],
  cli: [
    'base',
    'fabric',
    'link',
    'diagnose',
    'recover',
    'families/build.ts',
    'files',
    'jobs',
    'report',
  ],
};

/** The parts of each family that say what its hardware is. The simulator may know no plan or build. */
const HARDWARE = [
  'island/fabric',
  'island/tap',
  'island/verilog',
  'fabulous/fabric',
  'fabulous/model',
];

const mayOnlyImport = (target, layers) => ({
  target,
  from: './src',
  except: layers.map((layer) => `./${layer}`),
  message: `${target} may import only ${layers.join(', ')}.`,
});

const zones = [
  ...Object.entries(LAYERS).map(([layer, below]) =>
    mayOnlyImport(`./src/${layer}`, [layer, ...below]),
  ),
  mayOnlyImport('./firmware-protocol', ['base']),
  mayOnlyImport('./sim', [
    'base',
    'netlist',
    'fabric',
    'link',
    ...HARDWARE.map((part) => `families/${part}`),
  ]),
  {
    target: [
      './src/!(jobs)/**',
      './src/jobs/!(simulate.ts|campaign)',
      './src/jobs/campaign/!(runner.ts)',
    ],
    from: './sim',
    message: 'Only jobs/simulate.ts and the campaign runner may see the simulator. Take a port.',
  },
];

const LINE_SAVING_TRICKS = [
  'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
  'SpreadElement > ObjectExpression',
  'SpreadElement > ArrayExpression',
  'BinaryExpression > CallExpression[callee.property.name="push"]',
  ':matches(VariableDeclarator, ReturnStatement, MemberExpression, BinaryExpression) > AssignmentExpression',
].map((selector) => ({ selector, message: 'Write this as plain statements, or plain keys.' }));

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { files: ['assets/*.js'], languageOptions: { globals: { document: 'readonly' } } },
  { files: ['**/*.{ts,cts}'], extends: [tseslint.configs.recommended] },
  {
    files: ['bench/**/*.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns: ['**/test/**'] }] },
  },
  {
    files: ['src/**/*.{ts,cts}', 'sim/**/*.ts', 'firmware-protocol/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      'no-nested-ternary': 'error',
      'no-multi-assign': 'error',
      'no-restricted-syntax': ['error', ...LINE_SAVING_TRICKS],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
    },
  },
);
