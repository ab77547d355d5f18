import { counted, grouped, listed } from '../base/words.js';
import type { Diagnosis, LocatedFault } from '../diagnose/diagnosis.js';
import { drawArray } from './array-map.js';
import { reportRefuted, reportTransients } from './job-notes.js';
import { drawTiles } from './tile-map.js';

const BLOCKS: Record<string, string> = {
  SB: 'switch block, MUX',
  CB: 'connection block, MUX',
  XBAR: 'crossbar, MUX',
  LB: 'logic block,',
  IOB: 'IOB,',
  BYP: 'bypass wire',
  SEL: 'bypass selector',
  IF: 'tile array interface',
  LONG: 'long wire',
};
const PARTS: Record<string, string> = { in: 'input', sel: 'select bit', cell: 'cell' };

/** A fault's name, spelled out. */
export function explainFault(name: string): string {
  const [resource, kind] = name.split(':');
  const [tile, block, ...item] = resource.split('.');
  if (kind === 'broken') return 'the test port works, but this shift register passes nothing';
  const stuckAt = `stuck at ${kind.slice(-1)}`;
  if (kind.startsWith('chain-'))
    return `the configuration chain is ${stuckAt} from tile ${tile} onwards`;
  if (kind.startsWith('scan-')) return `the scan chain is ${stuckAt} at ${item[0]} of tile ${tile}`;
  if (kind.startsWith('code')) return `tile array ${tile}, a cell of its shift code, ${stuckAt}`;
  if (kind === 'suspect' && tile === resource) return `something in tile ${tile} is wrong`;
  if (kind === 'dead') return `every output in tile ${tile} is stuck at 0`;
  const bridge = /^(and|or)-(.*)/.exec(kind);
  if (bridge !== null) return `bridged to ${bridge[2]}, as a wired ${bridge[1].toUpperCase()}`;
  const part = /^([a-z]+)(\d+)-/.exec(kind);
  const where = part === null ? '' : `${PARTS[part[1]]} ${part[2]} `;
  const what =
    Object.hasOwn(BLOCKS, block) && item.length > 0
      ? `${BLOCKS[block]} ${item[0]}`
      : fabulousPart(block, item.at(0));
  if (kind === 'suspect') return `tile ${tile}, ${what}, wrong in a way that fits no listed fault`;
  return `tile ${tile}, ${what}, ${where}${stuckAt}`;
}

/** A BEL is named by a letter, and a MUX by its wire. */
function fabulousPart(name: string, part: string | undefined): string {
  if (part !== undefined) return `${part} of BEL ${name}`;
  return name.length === 1 ? `BEL ${name}` : `wire ${name}`;
}

export function reportDiagnosis(diagnosis: Diagnosis): string[] {
  const { verdict, fabric, plan, faults, coverage, masked } = diagnosis;
  const found = verdict === 'faulty' ? `: ${counted(faults.length, 'fault')}` : '';
  const chip = diagnosis.serial === undefined ? '' : `, chip ${diagnosis.serial}`;
  return [
    `${verdict.toUpperCase()}${found} (${fabric.name}, plan ${plan})${chip}`,
    ...mapOrReason(diagnosis),
    ...faults.flatMap(reportFault),
    ...(faults.length > 0 ? [''] : []),
    ...coverage.summary.split(/(?<=\.) /),
    ...(masked === undefined
      ? []
      : [
          `Not tested, behind what was found: ${counted(masked.length, fabric.family === undefined ? 'bypass fault' : 'fault')}.`,
        ]),
    ...reportTransients(diagnosis.transients),
    ...reportRefuted(diagnosis.refutedFaults),
    reportCycles(diagnosis),
  ];
}

function mapOrReason(diagnosis: Diagnosis): string[] {
  if (diagnosis.reason !== undefined) return [diagnosis.reason];
  if (diagnosis.fabric.family === undefined) return ['', ...drawArray(diagnosis), ''];
  return ['', ...drawTiles(diagnosis)];
}

function reportFault({ candidates, alsoConsistent, tiles, behaviour }: LocatedFault): string[] {
  if (alsoConsistent.includes(`${tiles[0]}:dead`)) {
    return [
      `  ${tiles[0]}:dead, or else several of ${counted(candidates.length, 'stuck wire')} in and around that tile`,
    ];
  }
  const notes = behaviour === undefined ? [] : [`    ${behaviour}`];
  if (alsoConsistent.length > 0)
    notes.push(`    would give the same bits: ${listed(alsoConsistent, 4)}`);
  if (candidates.length > 1) {
    return [
      `  at least one of ${grouped(candidates.length)} that the bits cannot tell apart: ${listed(candidates, 6)}`,
      ...notes,
    ];
  }
  return [`  ${candidates[0]}  ${explainFault(candidates[0])}`, ...notes];
}

function reportCycles({
  cycles,
  cycleBreakdown,
  fullConfigurations,
  shiftConfigurations,
  followUps,
  fabric,
}: Diagnosis): string {
  const parts = Object.entries({ ...cycleBreakdown }).map(
    ([purpose, count]) => `${purpose} ${grouped(count)}`,
  );
  const followed = followUps > 0 ? ` (${followUps} to follow up)` : '';
  if (fabric.family !== undefined)
    return `${counted(fullConfigurations, 'load')}${followed} and ${counted(cycleBreakdown.scan, 'vector')}.`;
  return `${fullConfigurations} full${followed} and ${shiftConfigurations} shift configurations, ${grouped(cycles)} cycles (${parts.join(', ')}).`;
}
