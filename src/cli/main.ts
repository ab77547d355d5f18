#!/usr/bin/env node
import { createRequire } from 'node:module';

const { version } = createRequire(import.meta.url)('reweave/package.json') as { version: string };
const args = process.argv.slice(2);

// Scripts ask for the version often, so it is answered before anything else is loaded.
if (args.length === 1 && args[0] === '--version') {
  console.log(version);
} else {
  const { run } = await import('./run.js');
  process.exitCode = await run(args, version);
}
