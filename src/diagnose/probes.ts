// What the follow-ups of a suspect aim at, and what they keep off. A family makes the tests.
import type { Random } from '../base/random.js';
import type { NodeFault } from '../fabric/fault-model.js';
import { stuckOutput } from '../fabric/faults.js';
import { isMux } from '../fabric/graph.js';
import type { Place, TracedEvidence } from './cover.js';
import type { Trial } from './evidence.js';
import { isNarrow, isUnlisted, type Suspicion } from './suspicions.js';

/** Wrong readings whose other nodes one test clears. */
const MOST_RETRACED = 4;
/** Of one place's rivals. A test that is asked for more leaves out those that are hard to reach. */
const MOST_AIMED = 32;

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
  private turn = 0;

  constructor(
    private readonly evidence: TracedEvidence<Kind>,
    private readonly random: Random,
  ) {}

  /** Paths through each open place's listed faults, or else through its likeliest rivals. */
  through(open: readonly Suspicion<Kind>[], settled: readonly Suspicion<Kind>[]): Probe {
    const targets = open.flatMap((each) =>
      isUnlisted(each) ? this.likeliestRivals(each) : each.listed,
    );
    // The other wire of a bridge may fail only while the first carries a signal.
    const isExciting = this.turn++ % 4 >= 2 && !open.every(isNarrow);
    for (const { node, symptoms } of isExciting ? settled.filter(isUnlisted) : [])
      targets.push(...this.usedAsIn(symptoms[0].trial, node));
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

  /**
   * Those that the fewest tests have used, and the fewest probes have aimed at. All the rivals lie
   * behind every wrong reading, so the others have passed more often.
   */
  private likeliestRivals({ rivals, symptoms }: Place<Kind>): NodeFault[] {
    const { evidence, random, aimedAt } = this;
    const failed = [...new Set(symptoms.map(({ trial }) => trial))];
    const trial = failed[random.below(failed.length)];
    const tests = new Map(evidence.trials.map((each) => [evidence.configurationOf(each), each]));
    // Some defects spoil a node whichever input it takes, and some only one input.
    const countsInputs = this.turn % 2 === 1;
    const usesOf = (node: number): number => {
      const code = this.codeIn(trial, node);
      const isUsedIn = (test: Kind): boolean =>
        (!countsInputs || this.codeIn(test, node) === code) &&
        evidence.observersBehind(test, node).length > 0;
      return [...tests.values()].filter(isUsedIn).length;
    };
    const chosen = random
      .shuffle(rivals.map((node) => ({ node, turns: usesOf(node) + (aimedAt.get(node) ?? 0) })))
      .sort((left, right) => left.turns - right.turns)
      .slice(0, Math.min(Math.ceil(rivals.length / 2), MOST_AIMED));
    for (const { node } of chosen) aimedAt.set(node, (aimedAt.get(node) ?? 0) + 1);
    return chosen.flatMap(({ node }) => this.usedAsIn(trial, node));
  }

  /** For a MUX, the input that it took. Otherwise -1. */
  private codeIn(trial: Kind, node: number): number {
    const { evidence } = this;
    return isMux(evidence.fabric.graph.kind[node])
      ? evidence.configurationOf(trial).code(node)
      : -1;
  }

  /** A MUX is entered by the same input as then, since its other inputs may work. */
  private usedAsIn(trial: Kind, node: number): NodeFault[] {
    const { faultModel } = this.evidence.fabric;
    const index = this.codeIn(trial, node);
    const faults = [stuckOutput(node, 0), stuckOutput(node, 1)];
    if (index < 0 || index >= faultModel.inputs(node)) return faults;
    return faults.map((fault) => ({ ...fault, site: 'input', index }));
  }
}
