import { defineConfig } from 'vitest/config';

const suite = (name: string, folders: string[], testTimeout: number, isolate = true) => ({
  test: {
    name,
    isolate,
    include: folders.map((folder) => `${folder}/*.test.ts`),
    testTimeout,
    hookTimeout: testTimeout,
    setupFiles: ['test/support/setup.ts'],
  },
});

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      // Loading the source afresh for each file would take a third of the time.
      suite('fast', ['test', 'examples/suite'], 60_000, false),
      suite('slow', ['test/slow'], 900_000),
      suite('hardware', ['test/hardware'], 600_000),
      suite('circuits', ['test/circuits'], 900_000),
      suite('fabrics', ['test/fabrics'], 900_000),
    ],
  },
});
