// Plans of switch patterns. Their model is wires stuck at 0 or 1.
import { Random } from '../../../../base/random.js';
import { grouped } from '../../../../base/words.js';
import type { Coverage, FailingPath } from '../../../../diagnose/diagnosis.js';
import type { Response } from '../../../../diagnose/evidence.js';
import { describeRoute } from '../../../../diagnose/failing-path.js';
import type { Fault } from '../../../../fabric/fault-model.js';
import { isBypassing, isWire, NodeKind } from '../../../../fabric/graph.js';
import { nodeName } from '../../../../fabric/names.js';
import { trackCount } from '../../fabric/architecture.js';
import type { Island } from '../../fabric/island.js';
import type { Examination } from '../examination.js';
import type { Method } from '../method.js';
import type { Plan } from '../plan.js';
import { shiftCodes } from '../shift-choice.js';
import { generateTests } from './generate.js';
import type { Mismatch } from './hypothesis.js';
import { locate } from './locate.js';
import { isStuckWire } from './lookalikes.js';
import { TestPaths, type Probe } from './paths.js';
import { routeTest } from './routed-tests.js';
import { findSuspects } from './suspects.js';

const TUNING = {
  /** Paths through each TSV and long wire. A second one clears the logic blocks at the ends of the first. */
  passes: 2,
  /** Follow-up paths through one suspect. Later ones may go where the first had to share. */
  attempts: 2,
  mostFollowUps: 24,
};

export class WireMethod implements Method {
  readonly steps: TestPaths[];
  readonly coverage: Coverage;
  readonly model = { name: 'stuck wires', nextPlan: 'full' };

  constructor(
    private readonly fabric: Island,
    plan: Plan,
  ) {
    this.steps = generateTests(fabric, plan).map((test) => new TestPaths(test));
    this.addCrossings();
    this.coverage = this.measureCoverage();
  }

  isModelled(fault: Fault): boolean {
    return isStuckWire(this.fabric.graph, fault);
  }

  async interpret(
    responses: readonly (readonly Response[])[],
    followUps?: Examination,
  ): ReturnType<Method['interpret']> {
    const { fabric } = this;
    const results = { fabric, tests: [] as TestPaths[], mismatches: new Map<Probe, Mismatch>() };
    const unstable: number[] = [];
    const take = (test: TestPaths, answered: readonly Response[]): void => {
      results.tests.push(test);
      for (const probe of answered.some(({ fails }) => fails) ? test.probes : []) {
        const { position, sel } = probe;
        const [expected, observed] = [test.expectations[sel], answered[sel]].map(
          ({ words }) => words[position],
        );
        if (observed !== expected) results.mismatches.set(probe, { expected, observed });
        if (answered[sel].unstable?.[position]) unstable.push(probe.observer);
      }
    };
    this.steps.forEach((test, step) => {
      take(test, responses[step]);
    });

    const attempts = new Map<number, number>();
    const random = new Random(0);
    let barren = 0;
    for (
      let turn = 0;
      followUps !== undefined && turn < TUNING.mostFollowUps && unstable.length === 0;
      turn++
    ) {
      const { suspects, certain } = findSuspects(results);
      const [all, sure] = [suspects, [...certain]].map((list) =>
        list.map(({ fault }) => fault.node),
      );
      // Two neighbours that carry opposite values and read stuck alike may be one bridge.
      const isDoubtful = (node: number): boolean =>
        !sure.includes(node) ||
        (sure.length > 1 &&
          fabric.faultModel.neighboursOf(node).some((other) => sure.includes(other)));
      const open = [...new Set(all)].filter(
        (node) => isDoubtful(node) && (attempts.get(node) ?? 0) < TUNING.attempts,
      );
      if (open.length === 0 || barren === shiftCodes(fabric).length) break;
      const name = `follow-up-${followUps.followUps + 1}`;
      const test = routeTest(fabric, name, random.shuffle(open), {
        avoided: [all, sure],
        random,
        turn,
      });
      barren = test === undefined ? barren + 1 : 0;
      if (test === undefined) continue;
      for (const node of test.routed) attempts.set(node, (attempts.get(node) ?? 0) + 1);
      take(test.paths, await followUps.followUp(test.paths));
    }
    return {
      location:
        unstable.length > 0
          ? { explained: false, unexplained: unstable, intermittent: true }
          : locate(results),
      failingPaths: [...results.mismatches].map(([probe, mismatch]) =>
        describePath(fabric, probe, mismatch),
      ),
    };
  }

  private isTested(node: number): boolean {
    return this.steps.some((paths) => paths.pathThrough(node) !== undefined);
  }

  /** Switch patterns stay in one layer and off the long wires, so those get routed paths. */
  private addCrossings(): void {
    const { fabric } = this;
    const { graph, tiles, tileArrays, grid } = fabric;
    if (tileArrays.length === 0 && grid.layers === 1) return;
    const isTsv = (node: number): boolean =>
      graph.kind[node] === NodeKind.Wire &&
      node - tiles[graph.tile[node]].firstNode >= 4 * trackCount(fabric.architecture);
    const isLong = (node: number): boolean =>
      graph.kind[node] === NodeKind.Link && graph.span[node] > 1;
    const crossings = [...graph.kind.keys()].filter((node) => isTsv(node) || isLong(node));
    // No one stuck wire may hide a TSV by lying on both its paths. A long wire has no such choice.
    const earlierWires = (wire: number): number[] =>
      (isTsv(wire) ? this.steps : [])
        .flatMap((step) => [...(step.pathThrough(wire)?.nodes ?? [])])
        .filter((node) => isWire(graph.kind[node]));
    const random = new Random(0);
    for (let pass = 0, turn = 0; pass < TUNING.passes; pass++) {
      for (let open = random.shuffle([...crossings]); open.length > 0;) {
        const test = routeTest(fabric, `crossings-${turn + 1}`, open, {
          avoided: [crossings],
          alsoAvoided: earlierWires,
          random,
          turn: turn++,
        });
        if (test === undefined) break;
        const routed = new Set(test.routed);
        this.steps.push(test.paths);
        open = open.filter((node) => !routed.has(node));
      }
    }
  }

  /** Every path carries both values, so both faults of a wire are tested if any path crosses it. */
  private measureCoverage(): Coverage {
    const { graph, architecture } = this.fabric;
    const [sb, inboundWires, bypass] = [0, 1, 2].map(() => ({ tested: 0, total: 0 }));
    for (let node = 0; node < graph.size; node++) {
      const kind = graph.kind[node];
      if (!isWire(kind)) continue;
      let tally = inboundWires;
      if (isBypassing(kind)) tally = bypass;
      else if (kind === NodeKind.Wire) tally = sb;
      tally.total += 2;
      if (this.isTested(node)) tally.tested += 2;
    }
    const share = ({ tested, total }: typeof sb): string =>
      `${grouped(tested)} of ${grouped(total)}`;
    const others = bypass.total > 0 ? `${share(bypass)} on bypass and interface wires, ` : '';
    const summary = [
      `Covered: ${share(sb)} stuck-at faults on switch block outputs, ${others}and ${share(inboundWires)} on IOB wires.`,
      'Not covered: connection blocks, crossbars, LUTs, flip-flops, pads, bridges, and MUX inputs and select bits.',
      ...(architecture.ora === 'xor'
        ? ['Two faults that reach one XOR analyser can cancel out.']
        : []),
    ].join(' ');
    return { sb, inboundWires, summary };
  }
}

function describePath(
  fabric: Island,
  { test, observer, sel, paths }: Probe,
  mismatch: Mismatch,
): FailingPath {
  const phases = (reading: number): string => `${reading & 1}${reading >> 1}`;
  return {
    configuration: test.test.name,
    ...describeRoute(fabric, paths.length === 1 ? [...paths[0].nodes] : []),
    to: nodeName(fabric, observer),
    sel,
    expected: phases(mismatch.expected),
    observed: phases(mismatch.observed),
  };
}
