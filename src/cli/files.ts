// The files that a command writes beside what it prints: JUnit for CI, and a page for people.
import { Option } from 'commander';
import { ReweaveError, withChipState } from '../base/errors.js';
import { Saver } from '../base/saver.js';
import { checkRoomForFile, writeFile } from '../base/write-file.js';
import type { PictureOptions } from '../jobs/picture.js';
import { toJUnit, type TestCase } from '../report/junit.js';
import type { Outcome } from '../report/page/page.js';

export interface FileFlags {
  junit?: string | undefined;
  report?: string | undefined;
}

export const junitFlag = (): Option =>
  new Option('--junit <file>', 'also write the verdict as JUnit XML');

export const reportFlag = (): Option =>
  new Option('--report <file>', 'also write an HTML page that shows the chip');

export function testCase(
  name: string,
  isGood: boolean,
  lines: readonly string[],
  serial?: string,
): TestCase {
  return { name, outcome: isGood ? 'pass' : 'failure', lines, serial };
}

/** Runs a job that gives test cases. If it throws, the file says so, and no older verdict stays in it. */
export async function withJUnit(
  { junit }: FileFlags,
  command: string,
  job: () => readonly TestCase[] | Promise<readonly TestCase[]>,
): Promise<void> {
  if (junit !== undefined) checkRoomForFile(junit);
  const start = performance.now();
  const save = (cases: readonly TestCase[]): void => {
    if (junit !== undefined)
      writeFile(junit, toJUnit(`reweave.${command}`, cases, (performance.now() - start) / 1000));
  };
  const cases = await Promise.resolve()
    .then(job)
    .catch((error: unknown) => {
      const outcome = error instanceof ReweaveError && error.exitCode === 1 ? 'failure' : 'error';
      const lines = [withChipState((error as Error).message, error)];
      // The job's own error says more than a failure to note it would.
      new Saver().attempt('JUnit', () => {
        save([{ name: command, outcome, lines }]);
      });
      throw error;
    });
  save(cases);
}

type PageWriter = (parts: Omit<PictureOptions, 'before' | 'arch'>, outcome?: Outcome) => void;

/** Looks at the build now, since the job may write over it. */
export async function preparePage(
  { report, arch }: FileFlags & Pick<PictureOptions, 'arch'>,
  before?: string,
): Promise<PageWriter> {
  if (report === undefined) return () => undefined;
  checkRoomForFile(report);
  const [{ pictureBuild, pictureChip }, { renderPage }] = await Promise.all([
    import('../jobs/picture.js'),
    import('../report/page/page.js'),
  ]);
  const earlier = before === undefined ? undefined : pictureBuild(before);
  return (parts, outcome) => {
    writeFile(report, renderPage(pictureChip({ ...parts, arch, before }, earlier), outcome));
  };
}
