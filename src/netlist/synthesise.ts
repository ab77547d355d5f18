// Takes a word-level design through Yosys.
import { badInput } from '../base/errors.js';
import { foldBoardPorts, isTinyTapeoutProject, PRIMITIVES, type Board } from './board-ports.js';
import { checkMemories } from './capacity.js';
import { PREVIEW, watchElaboration } from './elaboration.js';
import { withFixedDirections } from './fixed-directions.js';
import { mapToLuts } from './map-luts.js';
import { fabricLacks, type NotedNetlist, type Style, type ThreeStatePort } from './model.js';
import { Origins } from './origins.js';
import type { SourceDesign } from './source-design.js';
import { canFloat, lowerThreeState } from './three-state.js';
import { placeOfNet, synthesisError, warningsIn } from './yosys-errors.js';
import type { YosysInput } from './yosys-input.js';
import { checkModules, flattenModules, hasInout, isMarked, modulesOf } from './yosys-json.js';
import type { JsonModule, Locate, YosysJson } from './yosys-json.js';
import { runYosys, type YosysRun } from './yosys.js';

/** Gives gates in the `controlled` style, and LUTs in the others. `notes` say what that changed. */
export function synthesise(
  input: YosysInput,
  lutSize: number,
  style: Style,
): Promise<SourceDesign> {
  const synthesis = new Synthesis(input, style);
  return style === 'controlled' ? synthesis.toControlledGates() : synthesis.toPlainLuts(lutSize);
}

const FLATTEN = ['setattr -unset keep_hierarchy', 'setattr -mod -unset keep_hierarchy', 'flatten'];
/** Optimisation would hide a missing or second driver, so a copy is checked first, bit by bit. */
const CHECK_COPY = ['memory_collect', 'techmap', 'opt_clean', 'check -assert', 'design -pop'];
/** A recoded state machine would not have the user's registers. */
const SYNTH = 'synth -flatten -nofsm -noabc';
/** Memories are measured half-way, before they become flip-flops. */
const TO_GATES = [`${SYNTH} -run :fine`, PREVIEW, `${SYNTH} -run fine:`, 'write_json gates.json'];
/** Buffers keep the direction of each assignment, which tells a pin's drivers from its readers. */
const WRITE_FLAT = ['insbuf', ...FLATTEN, 'memory_collect', 'write_json flat.json'];
const CHECKED_GATES = [
  'design -push-copy',
  'opt_expr -keepdc',
  'opt_clean',
  ...CHECK_COPY,
  ...TO_GATES,
];

/** Where the fabric has no say, `T` is taken as FABulous's examples have it. */
const ANY_BOARD: Board = { padDrivesAt: 0, isTinyTapeout: false };

/** Stops a run on a design whose ports must be rewritten first. */
class NeedsRewriting extends Error {}

interface Rewritten {
  readonly input: YosysInput;
  readonly threeStatePorts: ThreeStatePort[];
  readonly pads: Map<string, string>;
}

class Synthesis {
  private readonly origins = new Origins();
  private readonly board: Board;

  constructor(
    private readonly input: YosysInput,
    private readonly style: Style,
  ) {
    this.board = input.target?.board ?? ANY_BOARD;
  }

  async toPlainLuts(lutSize: number): Promise<SourceDesign> {
    const { input } = this;
    try {
      return await this.mapped(input, lutSize);
    } catch (error) {
      if (!(error instanceof NeedsRewriting)) throw error;
    }
    const first = await this.run(input, 'proc -noopt', WRITE_FLAT);
    const { input: lowered, threeStatePorts, pads } = this.rewritten(this.flatIn(first));
    const design = await this.mapped(lowered, lutSize);
    const netlist = withFixedDirections(design.netlist, threeStatePorts, (port) =>
      placeOfNet(input, port.replace(/\[\d+\]$/, ''), design.netlist.name),
    );
    const unplaced =
      pads.size > 0 ? ['BEL attributes name pads of a FABulous fabric, and have no effect.'] : [];
    return {
      ...design,
      netlist,
      notes: [...design.notes, ...warningsIn(first.log, input), ...unplaced],
    };
  }

  async toControlledGates(): Promise<SourceDesign> {
    const { input } = this;
    // Folding constants would hand a z from a pin's driver to its readers.
    const first = await this.run(input, 'proc -noopt', [
      'design -push-copy',
      ...WRITE_FLAT,
      'design -pop',
      ...FLATTEN,
      ...CHECKED_GATES,
    ]);
    const top = this.flatIn(first);
    const warnings = warningsIn(first.log, input);
    // Synthesis takes z for "any value", so a design that has one is rewritten and synthesised again.
    if (!canFloat(top) && !this.hasBoardPorts([top], top)) {
      const gates = this.netlistIn(first, 'gates.json');
      return { ...gates, form: 'gates', notes: [...gates.notes, ...warnings] };
    }
    const { input: lowered, threeStatePorts, pads } = this.rewritten(top);
    const gates = this.netlistIn(
      await this.run(lowered, 'proc -noopt', CHECKED_GATES),
      'gates.json',
    );
    return { ...gates, threeStatePorts, pads, form: 'gates', notes: [...gates.notes, ...warnings] };
  }

  private async mapped(input: YosysInput, lutSize: number): Promise<SourceDesign> {
    const steps = [
      ...FLATTEN,
      'design -push-copy',
      'tribuf',
      'opt_clean',
      'select -write tristate.txt t:$tribuf %co:+[Y] w:* %i',
      ...CHECK_COPY,
      ...TO_GATES,
      'async2sync',
      'dfflegalize -cell $_DFF_P_ 01',
      `abc -lut ${lutSize}`,
      'opt_clean -purge',
      'write_json mapped.json',
    ];
    const run = await this.run(input, 'proc', steps, (used, top) => {
      if (hasInout(top) || this.hasBoardPorts(used, top)) throw new NeedsRewriting();
    });
    const tristate = (run.files.get('tristate.txt') ?? '')
      .split('\n')
      .map((line) => line.slice(line.indexOf('/') + 1));
    const driven = tristate.find((net) => /^[^$]/.test(net)) ?? tristate[0];
    if (driven !== '') throw fabricLacks('tristate', driven, placeOfNet(input, driven, ''));
    // The gates still show latches, falling edges and asynchronous resets, and where they came from.
    const gates = this.netlistIn(run, 'gates.json');
    const notes = [...gates.notes, ...warningsIn(run.log, input)];
    if (!run.succeeded && (this.style !== 'scan' || run.exceeded !== undefined))
      throw synthesisError(run, input);

    const luts =
      run.succeeded && gates.isAsynchronous !== true
        ? this.netlistIn(run, 'mapped.json')
        : undefined;
    // Yosys's own mapping renames the registers that it rebuilds.
    if (luts?.netlist.registers.every(({ output }) => !output.startsWith('$')) === true)
      return { ...luts, form: 'mapped', notes };
    return { ...gates, netlist: await mapToLuts(gates.netlist, lutSize), form: 'mapped', notes };
  }

  private hasBoardPorts(used: readonly JsonModule[], top: JsonModule): boolean {
    const isPrimitive = ({ type }: { type: string }): boolean =>
      PRIMITIVES.has(type) &&
      used.every((module) => module.name !== type || isMarked(module, 'blackbox'));
    return (
      used.some(({ instances }) => instances.some(isPrimitive)) ||
      (this.board.isTinyTapeout && isTinyTapeoutProject(top))
    );
  }

  private rewritten(top: JsonModule): Rewritten {
    const { input } = this;
    const pads = foldBoardPorts(top, this.board, input.locate);
    const threeStatePorts = lowerThreeState(top, input.locate);
    const files = { 'lowered.json': JSON.stringify({ modules: { [top.name]: top.body } }) };
    const commands = (): string[] => ['read_json lowered.json'];
    return {
      input: { ...input, commands, files, top: undefined, reconsider: undefined },
      threeStatePorts,
      pads,
    };
  }

  private async run(
    input: YosysInput,
    proc: string,
    steps: readonly string[],
    inspect?: (used: JsonModule[], top: JsonModule) => void,
  ): Promise<YosysRun> {
    const { commands, top, files, locate, target } = input;
    const hierarchy = `hierarchy -check ${top === undefined ? '-auto-top' : `-top ${top}`}`;
    let previews = 0;
    const watcher = watchElaboration((text) => {
      const design = parseModules(text, locate);
      if (previews++ === 0) {
        this.origins.learn(design.used);
        inspect?.(design.used, design.top);
      } else if (target !== undefined) checkMemories(design.top, target.capacity);
    }, locate(''));
    // The size is checked before flattening can multiply it.
    const run = await runYosys([...commands(), hierarchy, proc, PREVIEW, ...steps], files, watcher);
    const report = previews === 0 ? /.*ERROR: .*/.exec(run.log)?.[0] : undefined;
    if (report === undefined || input.reconsider?.(report) !== true) return run;
    const again = await this.run(input, proc, steps, inspect);
    const other = /.*ERROR: .*/.exec(again.log)?.[0];
    // If it fails earlier still, the file was Verilog after all.
    const before = locate(report);
    const after = locate(other ?? '');
    const isWorse =
      other !== undefined &&
      after.file === before.file &&
      (after.line ?? Infinity) < (before.line ?? 0);
    return isWorse && !again.files.has('gates.json') && !again.files.has('flat.json') ? run : again;
  }

  private flatIn(run: YosysRun): JsonModule {
    const text = run.files.get('flat.json');
    if (text === undefined) throw synthesisError(run, this.input);
    return parseModules(text, this.input.locate).top;
  }

  private netlistIn(run: YosysRun, file: string): NotedNetlist {
    const { input, style } = this;
    const text = run.files.get(file);
    if (text === undefined || run.exceeded !== undefined) throw synthesisError(run, input);
    const { used, top } = parseModules(text, input.locate);
    this.origins.restore(top);
    return flattenModules(used, top, input.locate, style);
  }
}

function parseModules(text: string, locate: Locate): { used: JsonModule[]; top: JsonModule } {
  // Yosys escapes the bytes of a non-ASCII name one by one, and some releases extend their sign.
  const utf8 = text.replace(/\\\\|(?:\\u(?:00|FFFFFF)[89A-F][\dA-F])+/gi, (bytes) =>
    bytes === '\\\\' ? bytes : Buffer.from(bytes.replace(/\\u(00|FFFFFF)/gi, ''), 'hex').toString(),
  );
  const modules = modulesOf(JSON.parse(utf8) as YosysJson, locate);
  const top = [...modules.values()].find((module) => isMarked(module, 'top'));
  if (top === undefined)
    throw badInput(
      'the design has no module with logic in it. Check that it is the right file.',
      locate(''),
    );
  return { used: checkModules(modules, top, (type) => PRIMITIVES.has(type)), top };
}
