import { sameBits, type Bits } from '../../../base/bits.js';
import type { Progress } from '../../../base/progress.js';
import type { Content } from '../../../base/write-file.js';
import { Configuration } from '../../../fabric/configuration.js';
import { Defects } from '../../../fabric/defects.js';
import type { Fault } from '../../../fabric/fault-model.js';
import { nodeName } from '../../../fabric/names.js';
import { WantedLogic, wrongBitstream } from '../../../fabric/same-logic.js';
import type { TracedDesign } from '../../../fabric/traced-design.js';
import { runPads } from '../../../link/pad-port.js';
import type { ChipPort } from '../../../link/port.js';
import { recoverTraced } from '../../../recover/cells/recover-traced.js';
import { levelsFor, type RecoveryOptions, type RequestedLevel } from '../../../recover/levels.js';
import {
  FASM_FILE,
  MANIFEST_FILE,
  type Build,
  type BuildSummary,
  type LiveResult,
  type PortOnPad,
  type RecoveredBuild,
  type Verification,
} from '../../build.js';
import type { Fabulous } from '../fabric/fabulous.js';
import { blankConfiguration, readFrames, writeFrames } from '../fabric/frame-bits.js';
import { decodeFrames, encodeFrames } from '../model/frames.js';
import { parseFasm } from '../model/read-fasm.js';
import { writeFasm } from '../model/write-fasm.js';
import { isOutputOf, netNameOf, netsOf, summaryOf, type Adopted } from './adopted-design.js';
import { BitstreamTests } from './bitstream-test.js';
import { DesignTest } from './design-test.js';
import { traceKept } from './kept-pins.js';
import { BINARY_FILE, manifestText } from './manifest.js';

export class FabulousBuild implements Build {
  readonly fabric: Fabulous;
  readonly designName: string;
  readonly avoided: readonly Fault[];
  readonly design: TracedDesign;
  private readonly frames: Bits;
  private wanted: WantedLogic | undefined;

  /** `file` is where the bytes came from, for a message. */
  constructor(
    private readonly adopted: Adopted,
    file = BINARY_FILE,
  ) {
    const { fabric, name, bytes, ports, avoided } = adopted;
    this.fabric = fabric;
    this.designName = name;
    this.avoided = avoided.faults;
    this.frames = decodeFrames(fabric.model, bytes, file);
    const configuration = readFrames(fabric, this.frames, blankConfiguration(fabric));
    this.design = traceKept(fabric, configuration, ports);
  }

  summary(): BuildSummary {
    return { ...summaryOf(this.adopted, this.design), muxesUsed: this.fasm().muxPips };
  }

  ports(): PortOnPad[] {
    const { fabric, design } = this;
    return Object.entries(summaryOf(this.adopted, design).pins).map(([port, pad]) => ({
      port,
      pad,
      isOutput: fabric.pads.some((each) => each.bel === pad && isOutputOf(design, each)),
    }));
  }

  bytes(): Buffer {
    return this.adopted.bytes;
  }

  netNames(): readonly string[] {
    return [
      this.designName,
      ...(this.adopted.ports?.flat() ?? []),
      ...this.adopted.netNames.values(),
    ];
  }

  netName(source: number): string {
    return netNameOf(this.adopted, source);
  }

  files(): Map<string, Content> {
    return new Map<string, Content>([
      [BINARY_FILE, this.bytes()],
      [FASM_FILE, this.fasm().text],
      [MANIFEST_FILE, manifestText(this.adopted)],
    ]);
  }

  differences(faults: readonly Fault[]): string[] {
    const { configuration, roots } = this.design;
    this.wanted ??= new WantedLogic(configuration, roots);
    return this.wanted.differences(
      new Configuration(this.fabric, configuration.logicBits, new Defects(this.fabric, faults)),
    );
  }

  checkLevel(level: RequestedLevel): void {
    levelsFor(level, this.fabric, false);
  }

  async recover(faults: readonly Fault[], options: RecoveryOptions): Promise<RecoveredBuild> {
    const { fabric, adopted } = this;
    const { abandonedTiles } = adopted.avoided;
    // A fault that changes nothing, such as a constant stuck at its own value, is no reason to move.
    if (options.level !== 'tile' && this.isUnharmedBy(faults)) {
      const changes = { netsRerouted: 0, clustersMoved: 0, blesMoved: 0, arraysShifted: 0 };
      return {
        level: 'mux',
        changes,
        build: new FabulousBuild({ ...adopted, avoided: { faults, abandonedTiles } }),
      };
    }
    const recovery = await recoverTraced(
      this.design,
      fabric.sites,
      { faults, abandonedTiles },
      options,
    );
    const netNames = new Map<string, string>();
    for (const node of this.design.linksInto.keys()) {
      const name = adopted.netNames.get(nodeName(fabric, node));
      if (name !== undefined)
        netNames.set(nodeName(fabric, recovery.moves.get(node) ?? node), name);
    }
    const bytes = encodeFrames(
      fabric.model,
      writeFrames(fabric, recovery.configuration, this.frames.slice()),
    );
    const avoided = { faults, abandonedTiles: recovery.abandonedTiles };
    const build = new FabulousBuild({ ...adopted, bytes, fasm: undefined, netNames, avoided });
    // What was checked must be what a reader of the file gets.
    if (!sameBits(build.design.configuration.logicBits, recovery.configuration.logicBits))
      throw wrongBitstream(['what was routed']);
    return { level: recovery.level, changes: recovery.changes, build };
  }

  async prepareVerification(progress?: Progress): Promise<Verification> {
    await progress?.({ stage: 'planning', done: 0 });
    const ofBitstream = new BitstreamTests(this.fabric, this.design);
    const test = new DesignTest(
      this.fabric,
      this.design,
      ofBitstream,
      this.adopted.avoided,
      this.bytes(),
      (faults) => this.differences(faults),
    );
    return {
      build: this,
      hasNewPatterns: false,
      run: (port, settings) => test.run(port, settings),
      goLive: (port) => ofBitstream.goLive(port, this.bytes()),
    };
  }

  async program(port: ChipPort, drivePads: boolean): ReturnType<Build['program']> {
    const bytes = this.bytes();
    const { fabric, design } = this;
    let live: LiveResult = { wrongPins: [], transients: 0 };
    if (drivePads) live = await new BitstreamTests(fabric, design).goLive(port, bytes);
    else await runPads(port, [{ op: 'load', bytes }], fabric.pads.length);
    const { wrongPins, transients } = live;
    return {
      verdict: wrongPins.length === 0 ? 'pass' : 'fail',
      bits: 8 * bytes.length,
      wrongBits: 0,
      readBack: false,
      isChecked: drivePads,
      wrongPins,
      ...(transients > 0 && { transients }),
    };
  }

  /** Candidates may be on the chip together or alone. */
  private isUnharmedBy(faults: readonly Fault[]): boolean {
    return [faults, ...faults.map((fault) => [fault])].every(
      (present) => this.differences(present).length === 0,
    );
  }

  private fasm(): { text: string; muxPips: number } {
    const { model } = this.fabric;
    const { fasm: text } = this.adopted;
    if (text === undefined) return writeFasm(model, this.frames, netsOf(this.adopted, this.design));
    return { text, muxPips: parseFasm(model, text, FASM_FILE).muxPips };
  }
}
