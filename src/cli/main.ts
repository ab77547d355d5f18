#!/usr/bin/env node
import { createRequire } from 'node:module';

const { version } = createRequire(import.meta.url)('reweave/package.json') as { version: string };
const args = process.argv.slice(2);

// Scripts ask for the version often, so it is answered before anything else is loaded.
if (args.length === 1 && args[0] === '--version') {
  console.log(version);
} else {
  if (['build', 'recover'].includes(args[0]) && process.versions.node.startsWith('20.')) {
    // These jobs are short, and the optimising compiler would use a sixth of their CPU time for nothing.
    // V8's flags change from release to release, so they are set only where they were measured.
    const { setFlagsFromString } = await import('node:v8');
    setFlagsFromString('--no-turbo-inlining');
    setFlagsFromString('--interrupt-budget=500000');
  }
  const { run } = await import('./run.js');
  process.exitCode = await run(args, version);
}
