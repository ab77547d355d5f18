// Fits a design's flip-flops to a cell that has one enable and one synchronous set or reset, both active
// high. A control that few flip-flops share is not worth a pin, and becomes logic. The result is the
// logic between the ports and those pins, ready for mapping.
import type { Location } from '../base/errors.js';
import type { ClockedRegister, Control, NotedNetlist } from './model.js';
import { NameSpace, usedInputs, type Cell, type LutNetlist, type Netlist } from './netlist.js';

/** The port that clocks registers for which the source names no clock. */
const CLOCK_PORT = 'clk';

export interface ControlRules {
  /** Which of a cell's two controls outranks the other. */
  readonly priority: 'reset' | 'enable';
  /** How many flip-flops must share a control for it to take a pin. */
  readonly leastShare: number;
  /** How many enables may take pins, and how many resets. The most shared go first. */
  readonly mostControls: number;
  /** The level of a pad's enable at which it drives. */
  readonly padDrivesAt: number;
}

export interface FlipFlop {
  readonly output: string;
  readonly data: string;
  readonly clock: string;
  readonly isFalling: boolean;
  readonly enable: string | undefined;
  readonly reset: string | undefined;
  readonly resetTo: number;
  readonly isInitialised: boolean;
  readonly at: Location;
}

export interface Port {
  readonly name: string;
  /** The net that reads its pin, and the net that drives it. */
  readonly input?: string | undefined;
  readonly data?: string | undefined;
  /** Drives at `padDrivesAt`. Without it, a port with data always drives. */
  readonly enable?: string | undefined;
}

export interface FittedDesign<Logic extends Netlist = Netlist> {
  /** It has no registers. Its inputs are those of the ports, then the flip-flops' outputs. */
  readonly logic: Logic;
  readonly flipFlops: readonly FlipFlop[];
  readonly ports: readonly Port[];
  readonly padDrivesAt: number;
}

export type MappedDesign = FittedDesign<LutNetlist>;

/** `source` was read in the `controlled` style from `file`. */
export function fitControls(source: NotedNetlist, file: string, rules: ControlRules): FittedDesign {
  const { netlist } = source;
  const registers = liveRegisters(source, file);
  const gates = new Gates(netlist);
  const globalClock = globalClockOf(netlist, registers) ?? gates.names.fresh(CLOCK_PORT);
  const isNew = registers.length > 0 && registers.every(({ clock }) => clock === undefined);
  const ownClock = isNew && !netlist.inputs.includes(globalClock) ? [globalClock] : [];
  const enables = worthAPin(
    registers.map(({ controls }) => controls?.enable),
    rules,
  );
  const resets = worthAPin(
    registers.map(({ controls }) => controls?.reset),
    rules,
  );

  const flipFlops = registers.map((register): FlipFlop => {
    const {
      output,
      clock = globalClock,
      isFalling = false,
      isInitialised,
      at,
      controls,
    } = register;
    const kept = {
      enable: enables.has(keyOf(controls?.enable)),
      reset: resets.has(keyOf(controls?.reset)),
    };
    return {
      output,
      clock,
      isFalling,
      isInitialised,
      at,
      ...fitPins(register, kept, rules, gates),
    };
  });
  const ports: Port[] = [
    ...ownClock.map((name) => ({ name, input: name })),
    ...portsOf(source, (net) => gates.activeHigh({ net, level: rules.padDrivesAt })),
  ];
  const inputs = [...ownClock, ...netlist.inputs, ...flipFlops.map(({ output }) => output)];
  const outputs = sinksOf(ports, flipFlops);
  const cells = cellsBehind(outputs, [...netlist.cells, ...gates.cells]);
  return {
    logic: { name: netlist.name, inputs, outputs, registers: [], cells },
    flipFlops,
    ports,
    padDrivesAt: rules.padDrivesAt,
  };
}

/** Puts the mapped logic in. A net that is only a copy gives way to its source, and a constant enable goes. */
export function withLuts(design: FittedDesign, luts: LutNetlist): MappedDesign {
  const copies = new Map<string, string>();
  const levels = new Map<string | undefined, number>();
  for (const { output, inputs, logic } of luts.cells) {
    if (inputs.length === 0) levels.set(output, logic.table[0]);
    if (inputs.length === 1 && logic.table[1] === 1) copies.set(output, inputs[0]);
  }
  const sourceOf = (net: string): string => copies.get(net) ?? net;
  const ifAny = (net?: string): string | undefined => (net === undefined ? net : sourceOf(net));
  const flipFlops = design.flipFlops.map((flipFlop) => ({
    ...flipFlop,
    data: sourceOf(flipFlop.data),
    clock: sourceOf(flipFlop.clock),
    enable: ifAny(flipFlop.enable),
    reset: ifAny(flipFlop.reset),
  }));
  const ports = design.ports.map(({ name, input, data, enable }): Port => {
    const level = levels.get(ifAny(enable));
    if (level === undefined) return { name, input, data: ifAny(data), enable: ifAny(enable) };
    return level === design.padDrivesAt ? { name, input, data: ifAny(data) } : { name, input };
  });
  const outputs = sinksOf(ports, flipFlops);
  return {
    ...design,
    logic: { ...luts, outputs, cells: cellsBehind(outputs, luts.cells) },
    flipFlops,
    ports,
  };
}

function worthAPin(
  uses: readonly (Control | undefined)[],
  { leastShare, mostControls }: ControlRules,
): Set<string> {
  const shares = new Map<string, number>();
  for (const key of uses.filter((use) => use !== undefined).map(keyOf))
    shares.set(key, (shares.get(key) ?? 0) + 1);
  const ranked = [...shares]
    .filter(([, share]) => share >= leastShare)
    .sort(([, left], [, right]) => right - left);
  return new Set(ranked.slice(0, mostControls).map(([key]) => key));
}

function fitPins(
  { input, output, controls }: ClockedRegister,
  kept: { enable: boolean; reset: boolean },
  { priority }: ControlRules,
  gates: Gates,
): Pick<FlipFlop, 'data' | 'enable' | 'reset' | 'resetTo'> {
  let { data, enable, reset } = controls ?? { data: input };
  const resetTo = controls?.resetTo ?? 0;
  if (enable !== undefined && reset !== undefined) {
    const isGated = controls?.isResetGated === true;
    // Logic lies before the pins, so a control on a pin outranks one in logic.
    const resetWins = kept.enable ? kept.reset && priority === 'reset' : kept.reset || !isGated;
    if (isGated && resetWins) reset = gates.both(reset, enable);
    if (!isGated && !resetWins) enable = gates.either(enable, reset);
    if (!resetWins && !kept.reset) {
      data = gates.forced(data, reset, resetTo);
      reset = undefined;
    }
  }
  if (enable !== undefined && !kept.enable) data = gates.chosen(enable, data, output);
  if (reset !== undefined && !kept.reset) data = gates.forced(data, reset, resetTo);
  return {
    data,
    enable: kept.enable ? enable && gates.activeHigh(enable) : undefined,
    reset: kept.reset ? reset && gates.activeHigh(reset) : undefined,
    resetTo,
  };
}

function portsOf(
  { netlist, threeStatePorts = [] }: NotedNetlist,
  enableOf: (net: string) => string,
): Port[] {
  const isInput = new Set(netlist.inputs);
  const taken = new Set(threeStatePorts.flatMap(({ port, data, enable }) => [port, data, enable]));
  const isPlain = (net: string): boolean => !taken.has(net);
  return [
    ...netlist.inputs.filter(isPlain).map((name) => ({ name, input: name })),
    ...netlist.outputs
      .filter(isPlain)
      .map((data) => ({ name: isInput.has(data) ? `out:${data}` : data, data })),
    ...threeStatePorts.map(({ port, data, enable }) => ({
      name: port,
      input: isInput.has(port) ? port : undefined,
      data,
      enable: enableOf(enable),
    })),
  ];
}

/** ABC drops the clock from its latches, and leaves the port. */
function globalClockOf(
  netlist: Netlist,
  registers: readonly ClockedRegister[],
): string | undefined {
  const isIdle = netlist.inputs.includes(CLOCK_PORT) && !usedInputs(netlist).includes(CLOCK_PORT);
  return (
    registers.find(({ clock }) => clock !== undefined)?.clock ?? (isIdle ? CLOCK_PORT : undefined)
  );
}

/** Those on which some output depends. */
function liveRegisters({ netlist, flipFlops }: NotedNetlist, file: string): ClockedRegister[] {
  const registers =
    flipFlops ??
    netlist.registers.map((register) => ({
      ...register,
      clock: netlist.clock,
      isInitialised: true,
      at: { file, line: register.line },
    }));
  const reads = new Map(netlist.cells.map(({ output, inputs }) => [output, inputs]));
  for (const { output, input, clock } of registers) reads.set(output, [input, clock ?? input]);
  const live = coneOf(netlist.outputs, reads);
  return registers.filter(({ output }) => live.has(output));
}

function sinksOf(ports: readonly Port[], flipFlops: readonly FlipFlop[]): string[] {
  const sinks = new Set([
    ...ports.flatMap(({ data, enable }) => [data, enable]),
    ...flipFlops.flatMap(({ data, clock, enable, reset }) => [data, clock, enable, reset]),
  ]);
  return [...sinks].filter((net) => net !== undefined);
}

function cellsBehind<Item extends Cell>(ends: readonly string[], cells: readonly Item[]): Item[] {
  const needed = coneOf(ends, new Map(cells.map(({ output, inputs }) => [output, inputs])));
  return cells.filter(({ output }) => needed.has(output));
}

function coneOf(
  ends: readonly string[],
  reads: ReadonlyMap<string, readonly string[]>,
): Set<string> {
  const cone = new Set(ends);
  for (const net of cone) for (const input of reads.get(net) ?? []) cone.add(input);
  return cone;
}

function keyOf(control?: Control): string {
  return control === undefined ? '' : `${control.level}${control.net}`;
}

/** New gates, each made once. Their cubes are prime, so a control at its level hides unknown data. */
class Gates {
  readonly cells: Cell[] = [];
  readonly names: NameSpace;
  private readonly made = new Map<string, string>();

  constructor({ inputs, registers, cells }: Netlist) {
    this.names = new NameSpace([
      ...inputs,
      ...[...registers, ...cells].map(({ output }) => output),
    ]);
  }

  activeHigh({ net, level }: Control): string {
    return level === 1 ? net : this.add('not', [net], ['0'], 1);
  }

  both(one: Control, other: Control): Control {
    return {
      net: this.add('and', [one.net, other.net], [`${one.level}${other.level}`], 1),
      level: 1,
    };
  }

  either(one: Control, other: Control): Control {
    return {
      net: this.add('or', [one.net, other.net], [`${one.level}-`, `-${other.level}`], 1),
      level: 1,
    };
  }

  forced(data: string, { net, level }: Control, value: number): string {
    return this.add('reset', [data, net], [`${1 - value}${1 - level}`], value === 1 ? 0 : 1);
  }

  chosen({ net, level }: Control, active: string, otherwise: string): string {
    return this.add('held', [active, otherwise, net], [`1-${level}`, `-1${1 - level}`], 1);
  }

  private add(job: string, inputs: string[], cubes: string[], value: 0 | 1): string {
    const key = JSON.stringify([inputs, cubes, value]);
    let output = this.made.get(key);
    if (output === undefined) {
      output = this.names.fresh(`${inputs[0]}.${job}`);
      this.made.set(key, output);
      this.cells.push({ output, inputs, logic: { kind: 'cover', cubes, value } });
    }
    return output;
  }
}
