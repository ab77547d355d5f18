// One HTML file that needs nothing else: no network, no font, no second file.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packageFile } from '../../base/package-files.js';
import { counted, grouped, listed } from '../../base/words.js';
import type { Coverage, Diagnosis, FailingPath } from '../../diagnose/diagnosis.js';
import type { ChipPicture } from '../../jobs/picture.js';
import type { PicturedBuild } from '../../jobs/pictures/parts.js';
import { logicOf } from '../builds.js';
import { percent } from '../coverage.js';
import { explainFault } from '../diagnosis.js';
import { Markup, markup } from '../markup.js';
import { ArrayDrawing, strokeOf } from './drawings.js';

/** What a job came to, if that is more than its diagnosis says. */
export interface Outcome {
  readonly verdict: string;
  readonly lines: readonly string[];
}

const MANY_ROWS = 12;
/** From so many faults on, the paths of one are shown at a time. */
const MANY_FAULTS = 4;

const asset = (name: string): string =>
  readFileSync(packageFile('assets', name), 'utf8').replace(/\r\n/g, '\n');

export function renderPage(picture: ChipPicture, outcome?: Outcome): string {
  const { fabric, diagnosis } = picture;
  const drawing = new ArrayDrawing(picture);
  const verdict = (outcome?.verdict ?? diagnosis?.verdict ?? 'design').toUpperCase();
  const lines = outcome?.lines ?? (diagnosis?.reason === undefined ? [] : [diagnosis.reason]);
  const styles = ['report.css', ...(fabric.family === undefined ? [] : ['report-tiles.css'])];
  const script = asset('report.js');
  const hash = createHash('sha256').update(script).digest('base64');
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<title>${verdict}: ${fabric.name} (Reweave)</title>
<style>${new Markup(styles.map(asset).join(''))}</style>
<header>
<h1><span class="verdict">${verdict}</span> ${fabric.name}${diagnosis && `, plan ${diagnosis.plan}`}</h1>
${shareLine(picture)}${diagnosis?.serial !== undefined && markup`<p id="serial">Chip ${diagnosis.serial}</p>`}
${lines.map((line) => markup`<p>${line}</p>`)}
</header>
<main>
${faultSection(picture)}
${arraySection(picture, drawing)}${diagnosis && readingSection(diagnosis)}
${designSection(picture, drawing)}
${diagnosis && tableSection(diagnosis, picture.tested?.classes)}
</main>
<script type="application/json" id="chip">${tileData(picture)}</script>
<script>${new Markup(script)}</script>
</html>
`.text;
}

function shareLine({ tested: share }: ChipPicture): Markup | false {
  if (share === undefined) return false;
  const { tested, total, classes } = share;
  const amount = `${classes === undefined ? 'at least ' : ''}${percent(tested, total)}`;
  return markup`<p id="share">The plan tested <strong>${amount}</strong> of all the fabric's faults: ${grouped(tested)} of ${grouped(total)}. It says nothing of the others.</p>`;
}

function table(heads: readonly string[], rows: readonly (readonly string[])[], kind = ''): Markup {
  return markup`<table class="${kind}"><thead><tr>${heads.map((head) => markup`<th>${head}</th>`)}</tr></thead>
<tbody>${rows.map((cells) => markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`)}</tbody></table>`;
}

function faultSection({ diagnosis, faults }: ChipPicture): Markup | false {
  const rows =
    diagnosis?.faults.map(({ candidates, alsoConsistent, behaviour }) => [
      listed(candidates),
      (candidates.length === 1
        ? explainFault(candidates[0])
        : 'at least one of these; the bits cannot tell which') +
        (behaviour === undefined ? '' : `. ${behaviour}`),
      listed(alsoConsistent) || 'nothing',
    ]) ?? faults.map(({ name }) => [name, explainFault(name)]);
  const heads = [
    'Fault',
    'Meaning',
    ...(diagnosis === undefined ? [] : ['Would give the same bits']),
  ];
  return (
    rows.length > 0 &&
    markup`<section id="faults"><h2>${counted(rows.length, 'fault')}</h2><div class="${rows.length > MANY_ROWS ? 'scrolls' : ''}">${table(heads, rows)}</div></section>`
  );
}

function arraySection({ diagnosis, fabric }: ChipPicture, drawing: ArrayDrawing): Markup {
  const byConfiguration = new Map<string, FailingPath[]>();
  for (const path of diagnosis?.failingPaths ?? []) {
    const paths = byConfiguration.get(path.configuration) ?? [];
    byConfiguration.set(path.configuration, paths);
    paths.push(path);
  }
  const groups = [...byConfiguration];
  const choices = groups.map(
    ([name, paths], index) => markup`<label><input type="checkbox" checked value="${name}">
<svg viewBox="0 0 40 6" aria-hidden="true"><path class="paths" d="M0,3h40" ${strokeOf(index)}/></svg>${name} (${paths.length})</label>`,
  );
  const lines =
    fabric.family !== undefined &&
    groups.length > 0 &&
    ' A line runs to each pad that read wrongly, from the nearest fault that it depends on.';
  return markup`<section id="array"><h2>${groups.length > 0 ? 'Failing test paths' : 'The array'}</h2>
${groups.length > 0 && faultChoice(diagnosis?.faults ?? [])}
<div class="${drawing.layout}">
<figure>${drawing.testPaths(groups)}<figcaption>A crossed box is a faulty tile. ${drawing.floor.legend}${lines}</figcaption></figure>
<div>
${groups.length > 0 && markup`<fieldset id="configurations"><legend>Configurations, and how many readings failed</legend>${choices}</fieldset>`}
<div id="tile"><form><label>Click a tile, or name one: <input name="tile" size="9" placeholder="X1Y1"></label></form>
<h3 aria-live="polite"></h3><div class="scrolls"><table></table></div></div>
</div></div></section>`;
}

function faultChoice(faults: Diagnosis['faults']): Markup | false {
  if (faults.length < 2) return false;
  const isMany = faults.length >= MANY_FAULTS;
  const options = faults.map(
    ({ candidates, tiles }, index) =>
      markup`<option value="${tiles.join(' ')}"${isMany && index === 0 && markup` selected`}>${candidates[0]}</option>`,
  );
  return markup`<p><label>Show the paths through the tile of <select id="fault"><option value="">every fault</option>${options}</select></label></p>`;
}

/** On a chip that is read at its pads. An island's paths say all that its readings would. */
function readingSection({ fabric, failingPaths }: Diagnosis): Markup | false {
  if (fabric.family === undefined || failingPaths.length === 0) return false;
  const rows = failingPaths.map(({ configuration, to, expected, observed }) => [
    configuration,
    to,
    expected,
    observed,
  ]);
  return markup`<section id="readings"><h2>Failing readings</h2>
<p>A character for each vector, in the first stimulus that failed at each pad. X was not compared.</p>
<div class="scrolls">${table(['Configuration', 'Pad', 'Expected', 'Read'], rows)}</div></section>`;
}

function designSection({ before, after }: ChipPicture, drawing: ArrayDrawing): Markup | false {
  const figure = (title: string, build: PicturedBuild, other?: PicturedBuild): Markup => {
    const { summary, criticalNets } = build;
    const nets =
      criticalNets.length > 8
        ? [...criticalNets.slice(0, 4), '…', ...criticalNets.slice(-3)]
        : criticalNets;
    return markup`<figure><h3>${title}</h3>${drawing.routes(`Routes ${title.toLowerCase()}`, build, other)}
<figcaption>${logicOf(summary)}; ${counted(summary.wirelength, 'tile')} of wire.
Critical path ${summary.criticalPathNs.toFixed(2)} ns: ${nets.join(' → ')}</figcaption></figure>`;
  };
  const shifts =
    [before, after].some((build) => (build?.skipped?.length ?? 0) > 0) &&
    ' A dark column is skipped, and each tile with an arrow does the work of the one to its left.';
  const design = (before ?? after)?.summary.design;
  return (
    design !== undefined &&
    markup`<section id="design"><h2>Routes of ${design}</h2>
<p>Shaded tiles hold logic. The thick line is the critical path. Dashed wires differ between the two.${shifts}</p>
<div class="${drawing.layout}">${before && figure('Before', before, after)}${after && figure('After', after, before)}</div></section>`
  );
}

function tableSection(diagnosis: Diagnosis, simulated?: Coverage['classes']): Markup {
  const { cycles, cycleBreakdown, coverage, fullConfigurations, shiftConfigurations, followUps } =
    diagnosis;
  const { configuration, scan } = cycleBreakdown;
  const purposes: Record<string, number> =
    diagnosis.fabric.family === undefined
      ? { ...cycleBreakdown }
      : { configuration, vectors: scan };
  const spent = [...Object.entries(purposes), ['all', cycles] as const];
  const counts =
    diagnosis.fabric.family === undefined
      ? `${fullConfigurations} full configurations, of which ${followUps} followed up, and ${shiftConfigurations} shifts.`
      : `${counted(fullConfigurations, 'load')}, of which ${followUps} followed up, and ${counted(scan, 'vector')}.`;
  const classes = Object.entries(
    coverage.classes ?? simulated ?? { sb: coverage.sb, 'IOB wires': coverage.inboundWires },
  );
  return markup`<section id="tables" class="columns">
<div><h2>Cycles</h2>${table(
    ['Purpose', 'Cycles', 'Share'],
    spent.map(([purpose, count]) => [purpose, grouped(count), percent(count, cycles)]),
    'figures',
  )}
<p>${counts}</p></div>
<div><h2>Coverage</h2>${table(
    ['Class', 'Tested', 'Faults', 'Share'],
    classes.map(([name, { tested, total }]) => [
      name,
      grouped(tested),
      grouped(total),
      percent(tested, total),
    ]),
    'figures',
  )}
<p>${coverage.summary}</p></div></section>`;
}

/** With no `<` in it, no name can end the script element. */
function tileData({ tiles, itemLists, faults, before, after }: ChipPicture): Markup {
  const data = {
    tiles: tiles.map(({ name, items }) => [name, items]),
    itemLists,
    faults,
    before: before?.nets,
    after: after?.nets,
  };
  return new Markup(JSON.stringify(data).replaceAll('<', '\\u003c'));
}
