// Tests of a design's real bitstream, at its own pads.
import { Random } from '../../../base/random.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Link, TracedDesign } from '../../../fabric/traced-design.js';
import type { ChipPort } from '../../../link/port.js';
import type { LiveResult } from '../../build.js';
import { failingPads, PadExamination } from '../diagnose/examination.js';
import { DriverPin, FlipFlopPin, type Fabulous } from '../fabric/fabulous.js';
import { ignoring, padTest, type PadTest } from '../plan/pad-test.js';
import { Circuit } from '../predict/circuit.js';
import { MOST_PINS } from '../predict/elements.js';
import { PadRole, randomStimulus, type Stimulus } from '../predict/stimulus.js';
import { Waves } from '../predict/waves.js';
import { isOutputOf } from './adopted-design.js';

/** A load that fails its check is given one more try. */
const MOST_LOADS = 2;

export class BitstreamTests {
  readonly circuit: Circuit;
  /** The rig drives only pins whose driver is off for good. */
  private readonly roles: Uint8Array;
  private readonly trustsHoldTimes: boolean;

  constructor(
    private readonly fabric: Fabulous,
    private readonly design: TracedDesign,
  ) {
    const { graph, pads } = fabric;
    const circuit = new Circuit(fabric, design.configuration);
    const levels = new Int32Array(pads.length);
    const idle = new Waves(circuit, { roles: new Uint8Array(pads.length), levels }).settle();
    const isClockLink = ({ reader, pin }: Link): boolean =>
      reader >= 0 && graph.kind[reader] === NodeKind.FlipFlop && pin === FlipFlopPin.Clock;
    const isInverter = (node: number): boolean =>
      graph.kind[node] === NodeKind.Gate && graph.inputCount(node) === 1;
    const clocks = new Set(design.links.filter(isClockLink).map(({ source }) => source));
    for (const clock of clocks)
      for (const { source } of isInverter(clock) ? (design.linksInto.get(clock) ?? []) : [])
        clocks.add(source);
    this.circuit = circuit;
    this.roles = Uint8Array.from(pads, ({ driver, receiver }) => {
      const enable =
        circuit.pinSlots[MOST_PINS * circuit.elements.elementOf[driver] + DriverPin.Enable];
      if (idle.high[enable] !== 0) return PadRole.Output;
      return clocks.has(receiver) ? PadRole.Clock : PadRole.Data;
    });
    const origins = [...clocks].filter((node) => !isInverter(node));
    const onlyClocks = design.links.every(
      (link) => !clocks.has(link.source) || isClockLink(link) || clocks.has(link.reader),
    );
    this.trustsHoldTimes = origins.length === 1 && onlyClocks;
  }

  randomStimuli(count: number, random: Random): Stimulus[] {
    return Array.from({ length: count }, () => randomStimulus(this.fabric, this.roles, random));
  }

  testWith(stimuli: readonly Stimulus[]): PadTest {
    const { fabric, circuit, design } = this;
    const waves = stimuli.map((stimulus) => {
      const each = new Waves(circuit, stimulus);
      each.trustsHoldTimes = this.trustsHoldTimes;
      return each.settle();
    });
    const unused = [...fabric.pads.keys()].filter((pad) => !isOutputOf(design, fabric.pads[pad]));
    return ignoring(padTest('design', circuit, waves), unused);
  }

  /**
   * Loads the bitstream and checks it briefly. The check ends with the pins as a load leaves them.
   * A design that fails is replaced by a release of the pads.
   */
  async goLive(port: ChipPort, bytes: Buffer): Promise<LiveResult> {
    const { pads } = this.fabric;
    const resting: Stimulus = {
      roles: Uint8Array.from(pads, ({ direction }) =>
        direction === 'input' ? PadRole.Data : PadRole.Idle,
      ),
      levels: Int32Array.from(pads, ({ held = 0 }) => -held),
    };
    const test = this.testWith([...this.randomStimuli(1, new Random(0)), resting]);
    const examination = new PadExamination(port, this.fabric);
    let wrong: number[] = [];
    for (let load = 0; load < MOST_LOADS; load++) {
      wrong = failingPads(test, await examination.runBitstream(bytes, test));
      if (wrong.length === 0)
        return { wrongPins: [], transients: examination.transients.count + load };
    }
    await examination.release();
    return { wrongPins: wrong.map((pad) => pads[pad].bel), transients: 0 };
  }
}
