// Weaves one test configuration. Every LUT gives the parity of its pins and is itself on a path to a
// pad, so a wrong value on any path turns some pads round. Shortest paths come first, and annealing
// then leads them over as many wanted edges as it can.
import type { Random } from '../../../base/random.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Hindrances } from '../../../pnr/hindrances.js';
import { DriverPin, type Fabulous } from '../fabric/fabulous.js';
import { HIGH_ONLY, Reach, structureOf } from '../plan/structure.js';
import { PadRole } from '../predict/stimulus.js';
import { anneal } from './anneal.js';
import { finishWeaving, type Woven } from './finish.js';
import { Loom, Rank, SEEN_BONUS, VARIES, type Edge } from './loom.js';
import { chooseRoles } from './pad-roles.js';
import { Paths } from './paths.js';
import { Ranker } from './ranks.js';
import type { Targets } from './targets.js';
import { addFixedSources, tiePins, tieTo } from './ties.js';

/** The share of the open sinks that may go to paths through single wanted edges. */
const AIMED_SHARE = 0.5;
/** A search for such a path gives up after this many relays. */
const MOST_VISITS = 300;

/** The share of the enables that follow a signal while much is left to test. */
const SWITCHED_SHARE = 0.25;

const SIGNALS = ['data', 'clock', 'constant'] as const;
type Signal = (typeof SIGNALS)[number];

/** Nothing, if a quiet pin cannot be held or a flip-flop cannot be given its clock. */
export function weave(
  fabric: Fabulous,
  targets: Targets,
  hindrances: Hindrances,
  random: Random,
): Woven | undefined {
  const loom = new Loom(fabric, targets, hindrances);
  const paths = new Paths(loom, random);
  addFixedSources(loom);
  chooseRoles(loom, targets, hindrances, random);
  if (!tiePins(loom, paths, hindrances)) return undefined;
  const ranker = new Ranker(loom, targets, hindrances, random);
  ranker.run(paths);
  addOutputs(loom, paths, targets, hindrances, random);

  const { needsFlipFlop } = structureOf(fabric);
  const wanted = random.shuffle(wantedEdges(loom));
  const signals = SIGNALS.filter(
    (signal) => signal !== 'clock' || loom.roles.includes(PadRole.Clock),
  );
  const layThrough = (edge: Edge): boolean =>
    signals.some((signal) => layPathThrough(loom, paths, edge, signal));
  // A clock has the fewest ways, so one is laid before anything can take them all.
  const clocks = random.shuffle(
    ranker.controls.filter((sink) => loom.sinkRank[sink] === Rank.ClockSink),
  );
  for (const edge of wanted.filter(({ relay }) => clocks.includes(relay)).slice(0, 1))
    layThrough(edge);
  if (clocks.length > 0 && clocks.every((sink) => loom.isOpenSink(sink))) paths.feed(clocks[0]);
  for (const edge of wanted) if (needsFlipFlop[edge.relay] === 1) layThrough(edge);
  for (const sink of ranker.controls)
    if (loom.isOpenSink(sink) && !paths.feed(sink)) return undefined;
  for (const outlet of ranker.outlets) layPathThrough(loom, paths, outlet, 'data');
  let room = AIMED_SHARE * loom.openSinks().length;
  for (const edge of wanted)
    if (room > 0 && needsFlipFlop[edge.relay] === 0 && layThrough(edge)) room--;
  for (const sink of loom
    .openSinks()
    .sort((left, right) => loom.sinkRank[left] - loom.sinkRank[right]))
    paths.feed(sink);
  anneal(loom, random);
  return finishWeaving(loom, hindrances, random);
}

/** An enable follows a signal only where that exposes a wanted fault, since it hides half of the readings. */
function addOutputs(
  loom: Loom,
  paths: Paths,
  targets: Targets,
  hindrances: Hindrances,
  random: Random,
): void {
  const { fabric, graph } = loom;
  const { reach } = structureOf(fabric);
  for (const [pad, { driver, direction }] of fabric.pads.entries()) {
    if (loom.roles[pad] !== PadRole.Output) continue;
    const data = graph.input(driver, DriverPin.Data);
    const enable = graph.input(driver, DriverPin.Enable);
    if (loom.isRelay[data] === 1) loom.addSink(data, Rank.Output);
    if (direction !== 'both') continue;
    const isWanted = targets.lieBehind(enable, (node) => reach[node] === Reach.Enable);
    const isTied = isWanted && keepWantedConstant(loom, targets, enable);
    if (isWanted && !isTied && (targets.areFew || random.fraction() < SWITCHED_SHARE))
      loom.addSink(enable, Rank.Output, HIGH_ONLY, true);
    else tieTo(loom, paths, hindrances, enable, 1);
  }
}

/** No path leads a constant through an inverter, so an inverted enable is tied over its wanted 0. */
function keepWantedConstant(loom: Loom, targets: Targets, enable: number): boolean {
  const { graph } = loom;
  if (!targets.areFew || graph.kind[enable] !== NodeKind.Gate) return false;
  const pin = graph.input(enable, 0);
  const code = graph
    .inputsOf(pin)
    .findIndex(
      (input, code) =>
        loom.sourceLevel[input] === 0 && loom.gain(pin, code) > 0 && targets.needsInput(pin, code),
    );
  if (code >= 0) loom.barAllBut({ relay: pin, code });
  return code >= 0;
}

/** The edges that are worth something by themselves. */
function wantedEdges(loom: Loom): Edge[] {
  const edges: Edge[] = [];
  for (let relay = 0; relay < loom.graph.size; relay++) {
    for (let code = 0; loom.isRelay[relay] === 1 && code < loom.graph.inputCount(relay); code++) {
      if (loom.gain(relay, code) > 0) edges.push({ relay, code });
    }
  }
  return edges;
}

/** Leads a signal over an edge to an open sink. */
function layPathThrough(loom: Loom, paths: Paths, { relay, code }: Edge, signal: Signal): boolean {
  const input = loom.graph.input(relay, code);
  const suits = (node: number): boolean => {
    if (!loom.carriesValue(node)) return false;
    const source = loom.sourceOf(node);
    if (loom.sourceLevel[source] !== VARIES) return signal === 'constant' && node === source;
    return signal === (loom.sourceRank[source] === Rank.ClockSource ? 'clock' : 'data');
  };
  const isOutlet = loom.gain(relay, code) >= SEEN_BONUS;
  if (loom.users[relay] > 0) return false;
  if (signal === 'constant' && structureOf(loom.fabric).canToggle[input] === 1) return false;
  const isFree = loom.isFree(input);
  if (!isFree && !suits(input)) return false;
  const before = isFree ? paths.into(input, suits, [relay], MOST_VISITS) : [input];
  const after =
    before &&
    paths.outOf(relay, loom.sourceOf(before[0]), before, isOutlet ? Infinity : MOST_VISITS);
  if (before === undefined || after === undefined) return false;
  loom.lay([...before, ...after]);
  return true;
}
