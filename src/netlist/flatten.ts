import { badInput, type ReweaveError } from '../base/errors.js';
import { listed, quote, suggestion } from '../base/words.js';
import { checkNetlist } from './check.js';
import { withoutClockLogic } from './clock-logic.js';
import { checkHierarchy } from './hierarchy.js';
import { blackBoxError, fabricLacks, type ClockedRegister, type Instance } from './model.js';
import type { Control, Model, NotedNetlist, Style } from './model.js';
import { nameFinder, NameSpace, type Cell, type Netlist } from './netlist.js';
import { truthTable } from './truth-table.js';
import { addYosysCell, isWordLevel } from './yosys-cells.js';

/** Yosys may leave these nets undefined. */
const CONSTANTS = new Map([
  ['$false', []],
  ['$undef', []],
  ['$true', ['']],
]);

/** Copies of wide cells or long names could fill memory, so they count as several cells. */
const CHARACTERS_PER_CELL = 256;
const CHARACTERS_PER_PIN = 16;
const LONGEST_PREFIX = 200;

/** The checked netlist of `top`, with every instance replaced by its logic and nothing simplified. */
export function flatten(
  models: ReadonlyMap<string, Model>,
  top: Model,
  style: Style,
): NotedNetlist {
  if (top.isBlackBox === true) throw blackBoxError(top.name, top.at);
  const findModel = nameFinder([...models.keys()]);
  checkHierarchy(models, top, (model) => {
    if (model.refusal !== undefined) throw model.refusal;
    resolveInstances(model, models, findModel, style);
    return sizeOf(model);
  });
  const { cells, registers } = top.instances.length === 0 ? top : new Flattener(models, top);

  const { name, inputs, outputs, at } = top;
  const clocked = style === 'plain' ? commonClock(cells, registers) : undefined;
  const clocks = style === 'plain' ? [] : registers.flatMap(({ clock }) => clock ?? []);
  const netlist = {
    name,
    inputs: [...inputs.keys()],
    outputs: [...outputs.keys()],
    clock: clocked?.clock,
    registers: registers.map(({ input, output, initial = 0, at: { file, line } }) => ({
      input,
      output,
      initial,
      line: file === at.file ? line : undefined,
    })),
    cells: withoutStrayAliases(top, cells, registers, clocks),
  };
  if (style === 'controlled') {
    for (const register of registers) {
      if (register.asynchronous !== undefined)
        throw fabricLacks('asynchronous', register.asynchronous, register.at);
    }
    // Clocks need drivers, as outputs do.
    const withClocks = { ...netlist, outputs: [...netlist.outputs, ...clocks] };
    const checked = checkNetlist(outputs.size > 0 ? withClocks : netlist, at.file, {
      inputs,
      outputs,
    });
    return { netlist: { ...netlist, cells: checked.cells }, notes: [], flipFlops: registers };
  }
  const isAsynchronous = registers.some(({ asynchronous }) => asynchronous !== undefined);
  const checked = checkNetlist(netlist, at.file, { inputs, outputs, clock: clocked?.at });
  const named = isAsynchronous ? withStatesNamed(checked, registers) : checked;
  if (style === 'scan') return { ...withoutClockLogic(named, clocks), isAsynchronous };
  return { netlist: named, notes: notesOn(registers), isAsynchronous };
}

/** An asynchronous control acts behind its register. The register takes the user's name, unless a port has it. */
function withStatesNamed(netlist: Netlist, registers: readonly ClockedRegister[]): Netlist {
  const ports = new Set(netlist.outputs);
  const swaps = new Map<string, string>();
  for (const { output, asynchronous } of registers) {
    if (asynchronous !== undefined && !ports.has(asynchronous))
      swaps.set(output, asynchronous).set(asynchronous, output);
  }
  const renamed = (net: string): string => swaps.get(net) ?? net;
  return {
    ...netlist,
    registers: netlist.registers.map((each) => ({
      ...each,
      input: renamed(each.input),
      output: renamed(each.output),
    })),
    cells: netlist.cells.map((each) => ({
      ...each,
      inputs: each.inputs.map(renamed),
      output: renamed(each.output),
    })),
  };
}

/** Turns Yosys's cells into logic, and leaves the instances of models. */
function resolveInstances(
  model: Model,
  models: ReadonlyMap<string, Model>,
  findModel: (name: string) => string | undefined,
  style: Style,
): void {
  model.instances = model.instances.flatMap((instance) => {
    const child = models.get(findModel(instance.type) ?? instance.type);
    if (child !== undefined && child.isBlackBox !== true) return { ...instance, type: child.name };
    if (addYosysCell(model, instance, style)) return [];
    throw child === undefined
      ? unknownModel(instance, [...models.keys()])
      : blackBoxError(child.name, instance.at);
  });
  const missing = new Set<string>();
  forEachNet(model, (net) => {
    if (net.startsWith('$') && CONSTANTS.has(net) && !model.inputs.has(net)) missing.add(net);
  });
  for (const { output } of missing.size > 0 ? model.cells : []) missing.delete(output);
  for (const output of missing) {
    const cubes = CONSTANTS.get(output) ?? [];
    model.cells.push({ output, inputs: [], logic: { kind: 'cover', cubes, value: 1 } });
  }
}

function unknownModel({ type, at }: Instance, known: string[]): ReweaveError {
  if (isWordLevel(type)) {
    const remedy = 'Run techmap or synth in Yosys first, or use its write_json.';
    return badInput(`${quote(type)} is a word-level cell. ${remedy}`, at);
  }
  const remedy =
    'Add a BLIF file with its .model, or write the design before it is mapped to a library.';
  const cause = `${quote(type)} is a black box: the design does not define it.`;
  return badInput(`${cause}${suggestion(type, known)} ${remedy}`, at);
}

function forEachNet(model: Model, visit: (net: string) => void): void {
  for (const net of [...model.inputs.keys(), ...model.outputs.keys()]) visit(net);
  for (const { inputs, output } of model.cells) {
    for (const net of inputs) visit(net);
    visit(output);
  }
  for (const { input, output, clock } of model.registers) {
    for (const net of [input, output, clock ?? input]) visit(net);
  }
  for (const { pins } of model.instances) for (const net of pins.values()) visit(net);
}

function sizeOf(model: Model): number {
  let characters = 0;
  forEachNet(model, (net) => (characters += net.length + CHARACTERS_PER_PIN));
  const cells = model.cells.length + model.registers.length;
  return Math.max(cells, Math.ceil(characters / CHARACTERS_PER_CELL));
}

class Flattener {
  readonly cells: Cell[];
  readonly registers: ClockedRegister[];
  private readonly names: NameSpace;
  private readonly portFinders = new Map<Model, (name: string) => string | undefined>();
  private copies = 0;

  constructor(
    private readonly models: ReadonlyMap<string, Model>,
    private readonly top: Model,
  ) {
    const taken: string[] = [];
    forEachNet(top, (net) => taken.push(net));
    this.names = new NameSpace(taken);
    this.cells = [...top.cells];
    this.registers = [...top.registers];
    this.addInstances(top, '', (net) => net);
  }

  private addInstances(parent: Model, prefix: string, outer: (net: string) => string): void {
    const used = new Set<string>();
    parent.instances.forEach((instance, index) => {
      const model = this.models.get(instance.type);
      if (model === undefined) throw new Error(`model ${instance.type} was not resolved`);
      const wanted = instance.name ?? `${model.name}_${index}`;
      const path = prefix + (used.has(wanted) ? `${wanted}_${index}` : wanted);
      used.add(wanted);
      this.copies++;
      const inner = path.length > LONGEST_PREFIX ? `instance${this.copies}.` : `${path}.`;
      this.addCopy(model, inner, this.connect(model, instance, outer));
    });
  }

  /** The outer net of each port that an instance connects. */
  private connect(
    model: Model,
    { pins, at }: Instance,
    outer: (net: string) => string,
  ): Map<string, string> {
    const ports = (): string[] => [...model.inputs.keys(), ...model.outputs.keys()];
    const findPort = this.portFinders.get(model) ?? nameFinder(ports());
    this.portFinders.set(model, findPort);
    const nets = new Map<string, string>();
    for (const [pin, net] of pins) {
      const port = model.portBits === undefined ? findPort(pin) : model.portBits.get(pin);
      if (port === undefined) {
        const remedy = suggestion(pin, ports()) || ` Its ports are ${listed(ports().map(quote))}.`;
        throw badInput(`${quote(model.name)} has no port ${quote(pin)}.${remedy}`, at);
      }
      if (nets.has(port)) throw badInput(`port ${quote(port)} is connected twice. Keep one.`, at);
      nets.set(port, outer(net));
    }
    return nets;
  }

  private addCopy(model: Model, prefix: string, nets: Map<string, string>): void {
    const rename = (net: string): string => {
      const name = nets.get(net) ?? this.names.fresh(prefix + net);
      nets.set(net, name);
      return name;
    };
    const isInTopFile = model.at.file === this.top.at.file;
    for (const { output, inputs, logic, line } of model.cells) {
      const renamed = { output: rename(output), inputs: inputs.map(rename) };
      this.cells.push({ ...renamed, logic, line: isInTopFile ? line : undefined });
    }
    const renameControl = (control?: Control): Control | undefined =>
      control && { net: rename(control.net), level: control.level };
    for (const register of model.registers) {
      const { input, output, clock, asynchronous, controls } = register;
      this.registers.push({
        ...register,
        input: rename(input),
        output: rename(output),
        clock: clock && rename(clock),
        asynchronous: asynchronous && rename(asynchronous),
        controls: controls && {
          ...controls,
          data: rename(controls.data),
          enable: renameControl(controls.enable),
          reset: renameControl(controls.reset),
        },
      });
    }
    this.addInstances(model, prefix, rename);
  }
}

function isBuffer(cell: Cell): boolean {
  return cell.inputs.length === 1 && truthTable(cell).every((value, row) => value === row);
}

/** The first register that names a clock, with that clock traced back through buffers. */
function commonClock(
  cells: readonly Cell[],
  registers: readonly ClockedRegister[],
): ClockedRegister | undefined {
  const clocked = registers.filter(({ clock }) => clock !== undefined);
  if (clocked.length === 0) return undefined;
  const sources = new Map(cells.filter(isBuffer).map(({ output, inputs }) => [output, inputs[0]]));
  const roots = new Map<string, string>();
  const rootOf = (net = ''): string => {
    const chain = new Set([net]);
    let root = net;
    for (const link of chain) {
      root = roots.get(link) ?? link;
      if (!roots.has(link)) chain.add(sources.get(link) ?? link);
    }
    for (const link of chain) roots.set(link, root);
    return root;
  };
  const clock = rootOf(clocked[0].clock);
  const other = clocked.find((register) => rootOf(register.clock) !== clock);
  if (other === undefined) return { ...clocked[0], clock };
  const clocks = `${quote(clock)} and ${quote(rootOf(other.clock))}`;
  throw badInput(`two clocks, ${clocks}, but the fabric has one. Use a clock enable.`, other.at);
}

/** Yosys keeps the other names of a net whose driver it has removed, as buffers that nothing reads. */
function withoutStrayAliases(
  top: Model,
  cells: readonly Cell[],
  registers: readonly ClockedRegister[],
  clocks: readonly string[],
): readonly Cell[] {
  const buffers = cells.filter(isBuffer);
  if (buffers.length === 0) return cells;
  const sources = new Map(buffers.map(({ output, inputs }) => [output, inputs[0]]));
  const driven = new Set(top.inputs.keys());
  for (const { output } of [...cells, ...registers]) driven.add(output);
  if (buffers.every(({ inputs }) => driven.has(inputs[0]))) return cells;

  const read = new Set([...top.outputs.keys(), ...registers.map(({ input }) => input), ...clocks]);
  for (const cell of cells) if (!isBuffer(cell)) for (const net of cell.inputs) read.add(net);
  for (const net of read) read.add(sources.get(net) ?? net);
  return cells.filter((cell) => read.has(cell.output) || !isBuffer(cell));
}

function notesOn(registers: readonly ClockedRegister[]): string[] {
  const names = (chosen: ClockedRegister[]): string =>
    listed(chosen.map(({ asynchronous, output }) => quote(asynchronous ?? output)).sort());
  const reset = names(registers.filter(({ asynchronous }) => asynchronous !== undefined));
  const unknown = names(registers.filter(({ initial }) => initial === undefined));
  return [
    reset &&
      `the asynchronous set or reset of ${reset} is now synchronous: hold it over a clock edge.`,
    unknown &&
      `BLIF gives flip-flop cells no initial value, so 0 is used for ${unknown}. To keep initial values, use Yosys's write_json.`,
  ].filter((note) => note !== '');
}
