import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium, type Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { grouped } from '../../src/base/words.js';
import { build, coverage, diagnose, simulateChip, writeReport } from '../../src/index.js';
import { reweave } from '../support/command.js';
import { usedResources } from '../support/designs.js';
import { SPARES, STACK, TINY_STACK } from '../support/fabrics.js';
import { adopted, smallChip } from '../support/fabulous-chips.js';
import { archWith, fileWith, scratch } from '../support/files.js';
import { isAvailable } from '../support/tools.js';
import { brokenBuild, faultsFile } from './support.js';

const executablePath = spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout?.trim();
const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'];

describe.runIf(isAvailable('chromium', Boolean(executablePath)))('the report', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath,
      args: QUIET.map((each) => `--disable-${each}`),
    });
  });
  afterAll(() => browser.close());

  /** `trouble` gathers errors, dialogs and requests for anything but the file. */
  async function open(file: string) {
    const page = await browser.newPage({ offline: true });
    const url = pathToFileURL(file).href;
    const trouble: string[] = [];
    page.on('pageerror', ({ message }) => trouble.push(message));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('dialog', (dialog) => void dialog.dismiss().then(() => trouble.push('dialog')));
    page.on('request', (request) => request.url() === url || trouble.push(request.url()));
    await page.goto(url);
    return { page, trouble };
  }

  test('of a repair shows the paths, the tile, the routes and the tables', async () => {
    const { built, fault } = await brokenBuild('ip4');
    const report = scratch('a "chip".html');
    const [tile] = fault.split('.');
    const flags = ['--device', 'sim', '--inject', faultsFile([fault]), '--plan', 'six'];
    await reweave('repair', built, ...flags, '--out', scratch('out'), '--report', report);
    const { page, trouble } = await open(report);
    expect(await page.textContent('h1')).toBe('REPAIRED ip4, plan six');
    expect(await page.textContent('#faults')).toContain(fault);
    expect(await page.textContent('#tile h3')).toBe(`Tile ${tile}`);
    expect(await page.textContent('#tile .faulty')).toContain('✕ sa1');

    await page.click('#array [data-tile="X4Y4"]');
    expect(await page.textContent('#tile h3')).toBe('Tile X4Y4');
    expect(await page.locator('#tile td:text-matches("^SB\\\\.")').count()).toBe(36);

    const groups = page.locator('[data-configuration]');
    const dashes = await groups.evaluateAll((all) =>
      all.map((each) => getComputedStyle(each).strokeDasharray),
    );
    expect(new Set(dashes).size).toBe(8);
    await page.uncheck('#configurations input >> nth=0');
    expect(await groups.first().isVisible()).toBe(false);

    expect(await page.locator('#design h3').allTextContents()).toEqual(['Before', 'After']);
    expect(await page.textContent('#design')).toMatch(/Critical path [\d.]+ ns: /);
    expect(await page.locator('#tables h2').allTextContents()).toEqual(['Cycles', 'Coverage']);
    await page.emulateMedia({ media: 'print' });
    await page.setViewportSize({ width: 700, height: 1000 });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(700);
    expect(trouble).toEqual([]);
  });

  test('of a healthy chip gives its serial number, and the share of all faults that were tested', async () => {
    const report = scratch('chip.html');
    await reweave(
      'diagnose',
      '--device',
      'sim',
      '--arch',
      'ip4',
      '--serial-number',
      '2a',
      '--report',
      report,
    );
    const { detected, faults } = coverage({ arch: 'ip4', plan: 'six' });
    const { page } = await open(report);
    expect(await page.textContent('#serial')).toBe('Chip 000000000000002a');
    expect(await page.textContent('#share')).toContain(
      `${grouped(detected)} of ${grouped(faults)}`,
    );
  });

  test('of a large chip keeps its tiles large, and shows the paths of one fault at a time', async () => {
    const arch = archWith({ ...TINY_STACK, columns: 64, rows: 8 });
    const out = scratch('chip.html');
    const inject = ['X5Y2Z1', 'X20Y5Z2', 'X41Y7Z1', 'X60Y3Z2'].map((tile) => `${tile}.SB.E1:sa0`);
    writeReport({
      arch,
      out,
      diagnosis: await diagnose({ arch, port: simulateChip({ arch, inject }) }),
    });
    const { page, trouble } = await open(out);
    expect((await page.locator('[data-tile="X1Y1Z2"]').boundingBox())!.width).toBeGreaterThan(12);
    const shown = () => page.locator('polyline:not([style*="none"])').count();
    const ofOne = await shown();
    await page.selectOption('#fault', '');
    expect([ofOne > 0, ofOne < (await shown()), trouble]).toEqual([true, true, []]);
  });

  test('marks spares, and the columns that a shift skips and moves', async () => {
    const arch = archWith(SPARES);
    const report = scratch('chip.html');
    const { built } = await brokenBuild(arch);
    await reweave(
      'recover',
      built,
      '--faults',
      faultsFile(['X1Y1:dead']),
      '--out',
      scratch('o'),
      '--report',
      report,
    );
    const { page } = await open(report);
    const count = (selector: string) => page.locator(selector).count();
    expect([
      await count('#array text.spare'),
      await count('.skipped'),
      await count('.shifted'),
    ]).toEqual([8, 2, 4]);
  });

  test('keeps names as text', async () => {
    const name = '</script><script>alert(1)</script>';
    const built = scratch('built');
    const report = scratch('r.html');
    const text = `.model <img/src=x>\n.inputs =cmd() a;b\n.outputs ${name}\n.names =cmd() a;b ${name}\n10 1\n`;
    await build({
      design: fileWith('odd.blif', text),
      arch: archWith({ name: '<b>"chip' }),
      out: built,
    });
    const faults = faultsFile([`${usedResources(built, '.LUT')[0]}:sa0`]);
    await reweave('recover', built, '--faults', faults, '--out', built, '--report', report);
    const { page, trouble } = await open(report);
    expect(await page.textContent('h1')).toBe('RECOVERED <b>"chip');
    expect(await page.textContent('#design h2')).toBe('Routes of <img/src=x>');
    expect(await page.textContent('#tile table')).toContain(name);
    expect([await page.locator('script, img, b').count(), trouble]).toEqual([2, []]);
  });

  test('of a FABulous repair shows the tiles, the readings and the routes', async () => {
    const { arch, folder } = smallChip();
    const built = await adopted(arch, join(folder, 'designs/adder.fasm'));
    const report = scratch('chip.html');
    const flags = ['--device', 'sim', '--inject', faultsFile(['X2Y1.C:cell0-sa1'])];
    const run = await reweave('repair', built, ...flags, '--out', scratch('o'), '--report', report);
    expect(run.stdout).toContain('    1  p  .  X  p\n');
    const { page, trouble } = await open(report);
    expect(await page.textContent('h1')).toBe('REPAIRED small, plan full');
    expect(await page.textContent('#tile .faulty')).toBe('C✕ cell0-sa1sum[1]');
    await page.click('#array [data-tile="X0Y1"]');
    expect(await page.textContent('#tile table')).toContain('a[0]');
    expect(await page.locator('#readings tbody tr').count()).toBeGreaterThan(0);
    expect(await page.locator('#design h3').allTextContents()).toEqual(['Before', 'After']);
    expect(trouble).toEqual([]);
  });

  test.each([
    ['spare columns', SPARES, 'X3Y2.SB.N1:sa0'],
    ['two layers', STACK, 'X2Y2Z1.SB.U3:sa1'],
  ])('draws a fabric with %s', async (_, changes, fault) => {
    const arch = archWith(changes);
    const out = scratch('chip.html');
    writeReport({
      arch,
      out,
      diagnosis: await diagnose({ arch, port: simulateChip({ arch, inject: [fault] }) }),
    });
    const { page, trouble } = await open(out);
    expect(await page.textContent('#tile h3')).toBe(`Tile ${fault.split('.')[0]}`);
    expect(await page.locator('[data-configuration]').count()).toBeGreaterThan(0);
    expect(trouble).toEqual([]);
  });
});
