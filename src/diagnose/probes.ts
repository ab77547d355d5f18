// What the follow-ups of a suspect aim at, and what they keep off. A family makes the tests.
import type { Random } from '../base/random.js';
import type { NodeFault } from '../fabric/fault-model.js';
import { stuckOutput } from '../fabric/faults.js';
import { isMux } from '../fabric/graph.js';
import type { Place, TracedEvidence } from './cover.js';
import type { Trial } from './evidence.js';
import type { Suspicion } from './suspicions.js';

/** Wrong readings whose other nodes one test clears. */
const MOST_RETRACED = 4;

export interface Probe {
  /** Paths that would show these faults use their nodes as wanted. */
  readonly targets: readonly NodeFault[];
  /** Nodes that no path should cross. */
  readonly avoided: readonly number[];
  /** Nodes that a path should cross only if it must. */
  readonly shunned: readonly number[];
}

export class Prober<Kind extends Trial> {
  /** How often each node has been aimed at. */
  private readonly aimedAt = new Map<number, number>();

  constructor(
    private readonly evidence: TracedEvidence<Kind>,
    private readonly random: Random,
  ) {}

  /** Paths through each open place's listed faults, or else through half of its rivals. */
  through(open: readonly Suspicion<Kind>[], settled: readonly Place<Kind>[]): Probe {
    const targets = open.flatMap((each) =>
      each.listed.length > 0 ? each.listed : this.halfOfRivals(each),
    );
    const aimed = new Set(targets.map(({ node }) => node));
    const rivalsOf = (places: readonly Place[]): number[] =>
      places.flatMap(({ rivals }) => rivals).filter((node) => !aimed.has(node));
    return {
      targets: this.random.shuffle(targets),
      avoided: rivalsOf(settled),
      shunned: rivalsOf(open),
    };
  }

  /** Paths through all else that lay behind some wrong readings. They pass, if the places are all that is wrong. */
  beside(places: readonly Place<Kind>[]): Probe {
    const { evidence, random } = this;
    const avoided = new Set(places.flatMap(({ rivals }) => rivals));
    const targets = places
      .flatMap(({ symptoms }) => random.shuffle([...symptoms]).slice(0, MOST_RETRACED))
      .flatMap((symptom) =>
        evidence
          .dependenciesOf(symptom)
          .filter((node) => !avoided.has(node))
          .flatMap((node) => this.usedAsIn(symptom.trial, node)),
      );
    return { targets: random.shuffle(targets), avoided: [...avoided], shunned: [] };
  }

  /** Those that have been aimed at least, so that a test which passes is followed by one of the other half. */
  private halfOfRivals({ rivals, symptoms }: Place<Kind>): NodeFault[] {
    const { random, aimedAt } = this;
    const turnsOf = (node: number): number => aimedAt.get(node) ?? 0;
    const half = random
      .shuffle([...rivals])
      .sort((left, right) => turnsOf(left) - turnsOf(right))
      .slice(0, Math.ceil(rivals.length / 2));
    for (const node of half) aimedAt.set(node, turnsOf(node) + 1);
    const trials = [...new Set(symptoms.map(({ trial }) => trial))];
    const trial = trials[random.below(trials.length)];
    return half.flatMap((node) => this.usedAsIn(trial, node));
  }

  /** A MUX is entered by the same input as then, since its other inputs may work. */
  private usedAsIn(trial: Kind, node: number): NodeFault[] {
    const { graph, faultModel } = this.evidence.fabric;
    const index = isMux(graph.kind[node]) ? this.evidence.configurationOf(trial).code(node) : -1;
    const faults = [stuckOutput(node, 0), stuckOutput(node, 1)];
    if (index < 0 || index >= faultModel.inputs(node)) return faults;
    return faults.map((fault) => ({ ...fault, site: 'input', index }));
  }
}
