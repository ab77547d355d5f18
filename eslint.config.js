import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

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
  flow: ['base', 'netlist', 'atpg', 'fabric', 'link', 'pnr', 'diagnose', 'recover'],
  report: ['base', 'diagnose', 'flow'],
  cli: ['base', 'fabric', 'link', 'diagnose', 'recover', 'flow', 'report'],
};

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
  mayOnlyImport('./sim', ['base', 'netlist', 'fabric', 'link']),
  {
    target: [
      './src/!(cli|flow)/**',
      './src/flow/*.ts',
      './src/flow/!(campaign)/**',
      './src/flow/campaign/!(runner.ts)',
    ],
    from: './sim',
    message:
      'Only the entry point, cli/ and the campaign runner may see the simulator. Take a port.',
  },
];

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { files: ['assets/*.js'], languageOptions: { globals: { document: 'readonly' } } },
  { files: ['**/*.{ts,cts}'], extends: [tseslint.configs.recommended] },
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
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
    },
  },
);
