// Test generation beside Atalanta and FAN, whose figures are read from `peers/atpg.csv`, next to the
// folder of circuits.
import { join } from 'node:path';
import type { AtpgResult, Effort } from 'reweave';
import {
  circuit,
  hasCircuits,
  judge,
  printHead,
  printRow,
  readPeers,
  runCommand,
  scratch,
  yardstickSeconds,
} from './measure.js';

/** What the yardstick took on the machine that timed the peers. */
const PEER_YARDSTICK_SECONDS = 3.49;
const EFFORTS: Effort[] = ['fast', 'normal', 'high'];

export const iscas = (name: string): string =>
  circuit(`${name.startsWith('c') ? 'iscas85' : 'iscas89'}/${name}.bench`);

function peers() {
  return readPeers('atpg.csv').map((row) => {
    const value = (title: string): number => Number(row[title]);
    return {
      name: row.circuit,
      faults: value('collapsed_faults'),
      redundant: value('redundant'),
      patterns: Math.min(value('atalanta_patterns'), value('fan_patterns')),
      atalantaSeconds: value('atalanta_cpu_s'),
      fanSeconds: value('fan_cpu_s'),
    };
  });
}

export function benchAtpg(): void {
  console.log('Stuck-at patterns for the ISCAS circuits, and CPU seconds of the whole command');
  if (!hasCircuits()) return;
  const yardstick = yardstickSeconds();

  printHead(
    'Circuit',
    'Faults',
    'Redundant',
    'Better peer',
    ...EFFORTS.flatMap((each) => [each, 's']),
  );
  const rows = peers().map((peer) => {
    const out = join(scratch, 'patterns');
    const runs = EFFORTS.map((effort) =>
      runCommand<AtpgResult>('atpg', iscas(peer.name), '--effort', effort, '--out', out),
    );
    const [fast, normal, high] = runs;
    const cells = runs.flatMap(({ result, cpuSeconds }) => [
      result.patterns,
      cpuSeconds.toFixed(1),
    ]);
    printRow(peer.name, normal.result.faults, normal.result.redundant, peer.patterns, ...cells);
    return { peer, runs, fast, normal, high };
  });
  console.log();

  const total = (value: (row: (typeof rows)[number]) => number): number =>
    rows.reduce((sum, row) => sum + value(row), 0);
  const meanRatio = (effort: Effort): number =>
    Math.exp(
      total((row) => Math.log(row[effort].result.patterns / row.peer.patterns)) / rows.length,
    );
  const wrong = rows.filter(({ peer, normal, high }) =>
    [normal.result, high.result].some(
      ({ faults, redundant, undetected }) =>
        faults !== peer.faults || redundant !== peer.redundant || undetected > 0,
    ),
  );
  judge('circuits with other counts than the table, or a fault left', wrong.length, '', 0);
  console.log(`  fast, geometric mean of patterns to the peer's: ${meanRatio('fast').toFixed(2)}`);
  judge('normal, the same', meanRatio('normal'), '', 1);
  judge('high, the same', meanRatio('high'), '', 0.8);
  judge(
    'high, circuits above the peer',
    total(({ high, peer }) => Number(high.result.patterns > peer.patterns)),
    '',
    0,
  );
  judge('high, longest run', Math.max(...rows.map(({ high }) => high.cpuSeconds)), ' s', 600);
  judge(
    'most memory',
    Math.max(...rows.flatMap(({ runs }) => runs.map((run) => run.megabytes))),
    ' MB',
    1024,
  );

  const scaled = (seconds: number): number =>
    Number(((seconds * yardstick) / PEER_YARDSTICK_SECONDS).toFixed(1));
  judge(
    "normal in total, against FAN's scaled time",
    total(({ normal }) => normal.cpuSeconds),
    ' s',
    scaled(total(({ peer }) => peer.fanSeconds)),
  );
  for (const { peer, fast } of rows.filter(({ peer }) => /^s38(417|584)$/.test(peer.name))) {
    const label = `fast on ${peer.name}, against twice Atalanta's scaled time`;
    judge(label, fast.cpuSeconds, ' s', scaled(2 * peer.atalantaSeconds));
  }
}
