// The operations that run a plan on a chip. Against the paper's equations 2 and 5, a configuration
// takes several scans, since each wire is read by itself in both phases; and a shift configuration
// leaves the IOB chain alone.
import type { Bits } from '../base/bits.js';
import { perFabric, type Fabric } from '../fabric/fabric.js';
import {
  chainContents,
  CLOCK,
  cyclesOf,
  exchange,
  setControls,
  shiftIn,
} from '../link/operations.js';
import type { Chain, ChipOperation } from '../link/port.js';
import { MARKER } from './chains.js';
import { coverageOf } from './coverage.js';
import type { Coverage, CycleBreakdown } from './diagnosis.js';
import { generateConfigurations, type GeneratedConfiguration } from './generate.js';
import { TestPaths } from './paths.js';
import type { Plan } from './plan.js';

/** What an answer holds: the marker that went through a chain, or one phase of some probes. */
export type Answer =
  | { readonly holds: 'marker'; readonly chain: Chain }
  | { readonly holds: 'probes'; readonly phase: 0 | 1; readonly probes: Int32Array };

/** The batch of one configuration. */
export interface TestStep {
  readonly paths: TestPaths;
  readonly operations: readonly ChipOperation[];
  readonly answers: readonly Answer[];
}

export interface TestProgram {
  readonly fabric: Fabric;
  readonly name: string;
  readonly steps: readonly TestStep[];
  readonly cycles: Readonly<CycleBreakdown>;
  readonly coverage: Coverage;
}

const latestProgram = perFabric((): { key?: string; program?: TestProgram } => ({}));

export function compilePlan(fabric: Fabric, plan: Plan): TestProgram {
  const latest = latestProgram(fabric);
  const key = JSON.stringify(plan);
  if (latest.program !== undefined && latest.key === key) return latest.program;

  const cycles = { configuration: 0, shift: 0, scan: 0, control: 0 };
  const steps = generateConfigurations(fabric, plan).map((generated, index, all): TestStep => {
    const batch = new Batch(fabric, cycles);
    if (index === 0) batch.loadWithMarkers(generated);
    else batch.load(generated);
    batch.test(generated.usesLogicBlocks);
    if (index === all.length - 1) batch.add('control', setControls());
    return {
      paths: new TestPaths(generated),
      operations: batch.operations,
      answers: batch.answers,
    };
  });
  latest.key = key;
  const coverage = coverageOf(
    fabric,
    steps.map(({ paths }) => paths),
  );
  latest.program = { fabric, name: plan.name, steps, cycles, coverage };
  return latest.program;
}

export function totalCycles({ cycles }: TestProgram): number {
  return cycles.configuration + cycles.shift + cycles.scan + cycles.control;
}

/** What a healthy chip answers. */
export function expectedAnswer({ paths }: TestStep, answer: Answer): Bits {
  if (answer.holds === 'marker') return MARKER;
  return Uint8Array.from(answer.probes, (probe) => (paths.expected[probe] >> answer.phase) & 1);
}

class Batch {
  readonly operations: ChipOperation[] = [];
  readonly answers: Answer[] = [];

  constructor(
    private readonly fabric: Fabric,
    private readonly cycles: CycleBreakdown,
  ) {}

  add(purpose: keyof CycleBreakdown, operation: ChipOperation): void {
    this.operations.push(operation);
    this.cycles[purpose] += cyclesOf(this.fabric, operation);
  }

  load({ load, configuration }: GeneratedConfiguration): void {
    const { tileBits, rowBits } = this.fabric.layout;
    if (load === 'shift') {
      this.add(
        'shift',
        shiftIn('tiles', configuration.bits.subarray(tileBits - rowBits, tileBits)),
      );
      return;
    }
    for (const [chain, bits] of chainContents(this.fabric, configuration.bits)) {
      this.add('configuration', shiftIn(chain, bits));
    }
  }

  /** A marker ahead of the first load comes out at its end, and shows that the chain is whole. */
  loadWithMarkers({ configuration }: GeneratedConfiguration): void {
    this.add('control', setControls());
    const emptyScan: [Chain, Bits] = ['scan', new Uint8Array(this.fabric.scanChain.length)];
    for (const [chain, bits] of [...chainContents(this.fabric, configuration.bits), emptyScan]) {
      const stream = Buffer.concat([MARKER, bits]);
      this.add(
        chain === 'scan' ? 'control' : 'configuration',
        shiftIn(chain, stream.subarray(0, bits.length)),
      );
      this.add('control', exchange(chain, stream.subarray(bits.length)));
      this.answers.push({ holds: 'marker', chain });
    }
  }

  test(usesLogicBlocks: boolean): void {
    const { scanChain, analyserCount, selSteps } = this.fabric;
    if (usesLogicBlocks) {
      // Loops are read first. Each pass through the whole chain loads the next phase on its way.
      this.add('scan', shiftIn('scan', new Uint8Array(scanChain.length)));
      this.capture(0, 0, new Uint8Array(scanChain.length).fill(1));
      this.capture(1, 0, new Uint8Array(scanChain.length));
    }
    for (const phase of [0, 1] as const) {
      for (let sel = usesLogicBlocks ? 1 : 0; sel < selSteps; sel++) {
        this.capture(phase, sel, new Uint8Array(analyserCount));
      }
    }
  }

  private capture(phase: 0 | 1, sel: number, refill: Bits): void {
    const { analyserCount, selSteps } = this.fabric;
    this.add('control', setControls({ testMode: true, phase, sel }));
    this.add('control', CLOCK);
    this.add('scan', exchange('scan', refill));
    const probes = new Int32Array(refill.length).map(
      (_, position) => position + (position < analyserCount ? sel : selSteps - 1) * analyserCount,
    );
    this.answers.push({ holds: 'probes', phase, probes });
  }
}
