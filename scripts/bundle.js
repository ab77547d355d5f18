// Joins the command's modules into a few files. Node takes longer to find and link some 200 small
// modules than a small design takes to build. The library is left as tsc wrote it.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const OUT = 'dist/bin';
/** Every command needs these. The other packages are loaded when they are needed. */
const INLINED = ['commander', 'fastest-levenshtein', 'zod'];

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
rmSync(OUT, { recursive: true, force: true });
await build({
  entryPoints: ['dist/src/cli/main.js'],
  outdir: OUT,
  ...{
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
  },
  external: Object.keys(dependencies).filter((name) => !INLINED.includes(name)),
  // Commander is CommonJS.
  banner: {
    js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(import.meta.url);",
  },
});

const licence = (name) =>
  readFileSync(`node_modules/${name}/LICENSE${name.startsWith('fastest') ? '.md' : ''}`, 'utf8');
writeFileSync(
  `${OUT}/LICENSES.txt`,
  INLINED.map((name) => `${name}\n\n${licence(name)}`).join('\n\n'),
);
