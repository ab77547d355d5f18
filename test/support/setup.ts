import { afterAll, beforeEach } from 'vitest';
import { removeScratch, scratch } from './files.js';

// No test may see the user's device records or token, nor those of another test.
delete process.env.REWEAVE_TOKEN;
process.env.REWEAVE_HOME = scratch('home');
beforeEach(({ task }) => {
  if (!task.concurrent) process.env.REWEAVE_HOME = scratch('home');
});
afterAll(removeScratch);
