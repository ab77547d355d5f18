import type { Bits } from '../../src/base/bits.js';
import { ReweaveError } from '../../src/base/errors.js';
import { Random } from '../../src/base/random.js';
import { tiedTo } from '../../src/fabric/configuration.js';
import { Defects, SOUND } from '../../src/fabric/defects.js';
import type { Fault } from '../../src/fabric/fault-model.js';
import { IslandConfiguration } from '../../src/families/island/fabric/configuration.js';
import type { Island } from '../../src/families/island/fabric/island.js';
import { chainContents, cyclesOf } from '../../src/families/island/tap/operations.js';
import { idcodesOf } from '../../src/families/island/tap/idcode.js';
import type {
  Chain,
  ChipIdentity,
  ChipOperation,
  ChipPort,
  TestControls,
} from '../../src/link/port.js';
import { Logic, UNKNOWN } from '../logic.js';
import type { Unlisted } from '../unlisted.js';
import { stuckCellOf } from './breaks.js';

/** A cycle-accurate chip. It powers up with every cell and flip-flop at 0, and its pads released. */
export class SimulatedChip implements ChipPort {
  /** Clock cycles since power-up. */
  cycles = 0;

  private readonly configuration: IslandConfiguration;
  private logic: Logic;
  private bridges: number;
  private readonly chains: Record<Chain, Uint8Array>;
  private readonly padValues: Bits;
  private readonly random: Random;
  private controls: TestControls = { testMode: false, phase: 0, sel: 0, releasePads: true };
  private isCompiled = false;
  private isSettled = false;

  /** The slots of `logic.values` that flip-flops, pads and analysers read. */
  private readonly flipFlopSlots: Int32Array;
  private readonly padSlots: Int32Array;
  private readonly analyserSlots: Int32Array;
  private readonly inputsPerAnalyser: number;

  constructor(
    private readonly fabric: Island,
    faults: readonly Fault[] = [],
    private readonly seed = 1,
    private readonly serial?: string,
    private readonly unlisted: readonly Unlisted[] = [],
  ) {
    const { scanChain, analyserCount, pads, graph } = fabric;
    this.configuration = new IslandConfiguration(fabric, undefined, new Defects(fabric, faults));
    this.bridges = faults.filter(({ site }) => site === 'bridge').length;
    this.logic = new Logic(this.configuration, this.bridges, unlisted);
    const [[, tiles], [, io]] = chainContents(fabric, this.configuration.bits);
    this.chains = { tiles, io, scan: new Uint8Array(scanChain.length) };
    this.padValues = new Uint8Array(pads.length);
    this.random = new Random(seed);
    this.flipFlopSlots = new Int32Array(scanChain.length);
    this.padSlots = new Int32Array(pads.length);
    this.inputsPerAnalyser = graph.inputCount(scanChain[0]);
    this.analyserSlots = new Int32Array(analyserCount * this.inputsPerAnalyser);
  }

  /** How many pads drive the board now. */
  get drivenPads(): number {
    if (this.controls.releasePads) return 0;
    return this.fabric.pads.filter((pad) => this.configuration.isEnabled(pad)).length;
  }

  get isUnderTest(): boolean {
    return this.controls.testMode;
  }

  /** Breaks the chip while it runs. Its configuration and state stay. */
  inject(fault: Fault): void {
    this.configuration.defects.add(fault);
    if (fault.site === 'bridge')
      this.logic = new Logic(this.configuration, ++this.bridges, this.unlisted);
    this.isCompiled = false;
  }

  /** What a reset of the TAP does. A design runs on. */
  endDrivingTest(): void {
    if (this.controls.testMode) this.controls = { ...this.controls, releasePads: true };
  }

  identify(): Promise<ChipIdentity> {
    return Promise.resolve({
      idcode: idcodesOf(this.fabric.architecture).hashed,
      ...(this.serial !== undefined && { serial: this.serial }),
    });
  }

  run(operations: readonly ChipOperation[]): Promise<Bits[]> {
    return new Promise((resolve) => {
      resolve(operations.flatMap((operation) => this.execute(operation) ?? []));
    });
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  /** One operation, at once: the TAP cannot wait for a promise. */
  execute(operation: ChipOperation): Bits | undefined {
    this.cycles += cyclesOf(this.fabric, operation);
    switch (operation.op) {
      case 'shift':
        return this.shift(operation.chain, operation.bits, operation.read);
      case 'read-pads':
        return this.readPads();
      case 'controls':
        if (operation.controls.testMode !== this.controls.testMode) this.isCompiled = false;
        if (operation.controls.phase !== this.controls.phase) this.isSettled = false;
        this.controls = operation.controls;
        return undefined;
      case 'clock':
        for (let cycle = 0; cycle < operation.cycles; cycle++) this.capture();
        return undefined;
      case 'drive-pads':
        this.drivePads(operation.values);
        return undefined;
    }
  }

  /** What shifting a whole chain out would give. Its unknowns become bits, and nothing moves. */
  preview(chain: Chain): Bits {
    this.resolveUnknowns(this.chains[chain]);
    this.isSettled = false;
    const answer = this.chains[chain].slice();
    for (const { cell, value } of this.stuckCellsOf(chain)) answer.fill(value, cell);
    return answer;
  }

  /** Shifts a whole buffer in one step. MUX outputs are held meanwhile, so no step between shows. */
  private shift(chain: Chain, bits: Bits, read: boolean): Bits | undefined {
    const cells = this.chains[chain];
    const kept = Math.min(bits.length, cells.length);
    const through = bits.length - kept;
    const answer = read ? new Uint8Array(bits.length) : undefined;
    answer?.set(cells.subarray(0, kept));
    answer?.set(bits.subarray(0, through), kept);
    cells.copyWithin(0, kept).set(bits.subarray(through), cells.length - kept);
    // Whatever has passed through a stuck cell has its value.
    for (const { cell, value } of this.stuckCellsOf(chain)) {
      answer?.fill(value, cell);
      cells.fill(value, Math.max(0, cell - bits.length), cell + 1);
    }
    if (answer !== undefined) this.resolveUnknowns(answer);
    if (chain !== 'scan') this.isCompiled = false;
    this.isSettled = false;
    return answer;
  }

  /** From the way in, so that the last to act is the one whose value comes out. */
  private stuckCellsOf(chain: Chain): { cell: number; value: number }[] {
    return this.configuration.defects.breaks
      .filter((fault) => fault.chain === chain)
      .map((fault) => stuckCellOf(this.fabric, fault, this.seed))
      .sort((left, right) => right.cell - left.cell);
  }

  private drivePads(values: Bits): void {
    if (values.length !== this.padValues.length) {
      const cause = `${values.length} values for ${this.padValues.length} pads.`;
      throw new ReweaveError('link', `${cause} Give one value a pad.`);
    }
    this.padValues.set(values);
    this.isSettled = false;
  }

  private readPads(): Bits {
    this.settle();
    const { values } = this.logic;
    const { configuration } = this;
    const answer = this.padValues.map((driven, index) => {
      const pad = this.fabric.pads[index];
      if (!configuration.isEnabled(pad)) return driven;
      const pin = this.controls.releasePads
        ? SOUND
        : configuration.defects.stuck(pad.driver, 'output');
      return pin === SOUND ? values[this.padSlots[index]] : pin;
    });
    this.resolveUnknowns(answer);
    return answer;
  }

  /** Silicon would give some bit, and the host cannot tell which were unknown. */
  private resolveUnknowns(bits: Uint8Array): void {
    for (let at = bits.indexOf(UNKNOWN); at >= 0; at = bits.indexOf(UNKNOWN, at + 1)) {
      bits[at] = this.random.bit();
    }
  }

  private capture(): void {
    this.settle();
    const { values } = this.logic;
    const { scan } = this.chains;
    const { analyserCount } = this.fabric;
    for (let analyser = 0; analyser < analyserCount; analyser++)
      scan[analyser] = this.analyse(analyser);
    for (let position = analyserCount; position < scan.length; position++) {
      scan[position] = values[this.flipFlopSlots[position]];
    }
    this.isSettled = false;
  }

  private analyse(analyser: number): number {
    const { inputsPerAnalyser, analyserSlots } = this;
    const { values } = this.logic;
    const stuck = this.configuration.defects.stuck(this.fabric.scanChain[analyser], 'output');
    if (stuck !== SOUND) return stuck;
    const first = analyser * inputsPerAnalyser;
    if (this.fabric.architecture.ora === 'mux') {
      const { sel } = this.controls;
      return sel < inputsPerAnalyser ? values[analyserSlots[first + sel]] : 0;
    }
    let sum = 0;
    for (let input = first; input < first + inputsPerAnalyser; input++) {
      if (values[analyserSlots[input]] === UNKNOWN) return UNKNOWN;
      sum ^= values[analyserSlots[input]];
    }
    return sum;
  }

  private settle(): void {
    if (!this.isCompiled) this.compile();
    if (this.isSettled) return;
    const { scanChain, analyserCount, pads } = this.fabric;
    const { values } = this.logic;
    const { scan } = this.chains;
    for (let position = analyserCount; position < scan.length; position++) {
      values[scanChain[position]] = scan[position];
    }
    for (let pad = 0; pad < pads.length; pad++) values[pads[pad].input] = this.padValues[pad];
    this.logic.setPhase(this.controls.phase);
    this.logic.disturb(this.random);
    this.logic.settle();
    this.isSettled = true;
  }

  private compile(): void {
    const { logic, configuration, inputsPerAnalyser } = this;
    const { scanChain, analyserCount, pads } = this.fabric;
    configuration.steer();
    logic.reset();
    this.startGenerators();
    for (let analyser = 0; analyser < analyserCount; analyser++) {
      for (let input = 0; input < inputsPerAnalyser; input++) {
        const watched = configuration.input(scanChain[analyser], input);
        this.analyserSlots[analyser * inputsPerAnalyser + input] = logic.watch(watched);
      }
    }
    for (let position = analyserCount; position < scanChain.length; position++) {
      this.flipFlopSlots[position] = logic.watch(configuration.input(scanChain[position], 0));
    }
    for (let pad = 0; pad < pads.length; pad++) {
      this.padSlots[pad] = logic.watch(
        configuration.isEnabled(pads[pad]) ? pads[pad].output : tiedTo(0),
      );
    }
    logic.finish();
    this.isCompiled = true;
    this.isSettled = false;
  }

  private startGenerators(): void {
    if (!this.controls.testMode) return;
    for (const { inbound, generator } of this.fabric.ioBlocks) {
      if (this.configuration.bits[generator.enableBit] === 0) continue;
      for (let lane = 0; lane < inbound.length; lane++) {
        this.logic.takeOver(inbound[lane], this.configuration.generated(generator, lane));
      }
    }
  }
}
