// Flattens a module into gates and cells on numbered nets. Nothing is simplified.
import { badInput, type Location } from '../../base/errors.js';
import { counted, listed, quote, suggestion } from '../../base/words.js';
import { checkSize } from '../check.js';
import { NameSpace } from '../netlist.js';
import { supplyLevel, type CellType, type Level } from './cell-type.js';
import { GATES, gateType, type Expression, type Operator } from './expression.js';
import type { GateInstance, GateModule } from './parse-modules.js';
import { NotGates } from './tokens.js';

export interface Part {
  /** The instances that lead to it, itself last. */
  readonly path: readonly string[];
  readonly type: CellType;
  readonly pins: ReadonlyMap<string, number>;
  /** Whether it is an instance of a module, whose pins Verilog can reach by name. */
  readonly isModule: boolean;
  readonly at: Location;
}

/** What an instance's type stands for: a cell, or a module to open. Nothing, if no file defines it. */
export type Resolve = (
  type: string,
) => { cell: CellType; isModule: boolean } | GateModule | undefined;

interface Scope {
  readonly module: GateModule;
  readonly path: readonly string[];
  readonly nets: Map<string, number[]>;
  readonly instanceNames: NameSpace;
}

export class Elaboration {
  readonly parts: Part[] = [];
  readonly netNames: string[] = [];
  /** The nets of each port of the top, lowest bit first. */
  readonly ports: Map<string, number[]>;
  readonly constants: { net: number; level: Level; at: Location }[] = [];
  /** Assignments have a direction, which tells which way an `inout` goes. */
  readonly assigned = new Set<number>();
  hasOperators = false;
  private readonly joinedTo: number[] = [];
  private readonly gateTypes = new Map<string, CellType>();

  constructor(
    top: GateModule,
    private readonly resolve: Resolve,
    private readonly isCell = false,
  ) {
    const scope = this.openScope(top, []);
    this.ports = new Map(top.ports.map((port) => [port, this.netsNamed(scope, port)]));
    this.fill(scope);
  }

  /** Of nets that are wired together, the one that was named first. */
  rootOf(net: number): number {
    const { joinedTo } = this;
    while (joinedTo[net] !== net) {
      joinedTo[net] = joinedTo[joinedTo[net]];
      net = joinedTo[net];
    }
    return net;
  }

  private openScope(module: GateModule, path: readonly string[]): Scope {
    if (module.obstacle !== undefined) throw module.obstacle.error;
    if (module.blocks.length > 0 && !this.isCell) throw new NotGates('always', module.blocks[0].at);
    const instanceNames = new NameSpace(module.instances.flatMap(({ name }) => name ?? []));
    return { module, path, nets: new Map(), instanceNames };
  }

  private fill(scope: Scope): void {
    for (const { target, value, at } of scope.module.assignments) {
      const targets = this.netsOf(scope, target, at);
      // Verilog widens before it inverts, so then the upper bits are not the zeros of `wire`.
      if (value.kind === 'gate' && targets.length > 1) throw new NotGates('assign', at);
      this.wire(targets, this.netsOf(scope, value, at, targets[0]), at);
      for (const net of targets) this.assigned.add(net);
    }
    for (const block of scope.module.blocks) {
      const nets = block.ports.map((name) => this.oneNet(scope, { kind: 'net', name }, block.at));
      this.addPart(scope, undefined, block, nets, block.at);
    }
    for (const instance of scope.module.instances) this.addInstance(scope, instance);
  }

  private addInstance(scope: Scope, instance: GateInstance): void {
    const { type, name, connections, at } = instance;
    const operator = GATES.find((each) => each === type);
    if (operator !== undefined) {
      this.addGates(scope, operator, instance);
      return;
    }
    const found = this.resolve(type);
    if (found === undefined) {
      // A filler, a tap or a capacitor.
      if (connections.every(({ pin = '' }) => supplyLevel(pin) !== undefined)) return;
      throw new NotGates(`module ${type}`, at);
    }
    const values = valuesByPort(instance, 'cell' in found ? found.cell.ports : found.ports);
    if ('cell' in found) {
      const nets = values.map((value) => value && this.oneNet(scope, value, at));
      this.addPart(scope, name, found.cell, nets, at, found.isModule);
      return;
    }
    const inner = this.openScope(found, [...scope.path, name ?? scope.instanceNames.fresh(type)]);
    found.ports.forEach((port, index) => {
      const value = values[index];
      if (value === undefined) return;
      const inside = this.netsNamed(inner, port);
      const outside = this.netsOf(scope, value, at);
      if (found.directions.get(port) === 'input') this.wire(inside, outside, at);
      else this.wire(outside, inside, at);
    });
    this.fill(inner);
  }

  /** A `buf` or a `not` may have several outputs. The others have several inputs. */
  private addGates(
    scope: Scope,
    operator: Operator,
    { name, connections, at }: GateInstance,
  ): void {
    const values = connections.flatMap(({ pin, value }) =>
      pin === undefined ? (value ?? []) : [],
    );
    if (values.length < Math.max(2, connections.length))
      throw badInput(
        `this ${operator} gate lacks a terminal. List its output, then its inputs.`,
        at,
      );
    const nets = values.map((value) => this.oneNet(scope, value, at));
    const outputs = operator === 'buf' || operator === 'not' ? nets.length - 1 : 1;
    const inputs = nets.slice(outputs);
    const type = this.gateType(operator, inputs.length, at);
    nets.slice(0, outputs).forEach((output, index) => {
      this.addPart(scope, index === 0 ? name : undefined, type, [output, ...inputs], at);
    });
  }

  /** One without a name takes that of the net that it drives. */
  private addPart(
    scope: Scope,
    name: string | undefined,
    type: CellType,
    nets: readonly (number | undefined)[],
    at: Location,
    isModule = false,
  ): void {
    const pins = new Map<string, number>();
    nets.forEach((net, index) => {
      if (net !== undefined) pins.set(type.ports[index], net);
    });
    const prefix = scope.path.map((each) => `${each}.`).join('');
    const driven = nets[0] === undefined ? type.name : this.netNames[nets[0]].slice(prefix.length);
    const path = [...scope.path, name ?? scope.instanceNames.fresh(driven)];
    checkSize(this.parts.push({ path, type, pins, isModule, at }), at.file, at.line);
  }

  private gateType(operator: Operator, width: number, at: Location): CellType {
    const key = `${operator}${width}`;
    const type = this.gateTypes.get(key) ?? gateType(operator, width, at);
    this.gateTypes.set(key, type);
    return type;
  }

  /** An operator becomes a gate, whose output is named after `target`. */
  private netsOf(scope: Scope, expression: Expression, at: Location, target?: number): number[] {
    if (expression.kind === 'constant')
      return expression.bits.map((level) => this.constant(level, at));
    if (expression.kind === 'join')
      return expression.parts.toReversed().flatMap((part) => this.netsOf(scope, part, at));
    if (expression.kind === 'gate') {
      this.hasOperators = true;
      const { operator, operands } = expression;
      const inputs = operands.map((operand) => this.oneNet(scope, operand, at));
      const output = target ?? this.newNet([...scope.path, operator].join('.'));
      this.addPart(
        scope,
        undefined,
        this.gateType(operator, inputs.length, at),
        [output, ...inputs],
        at,
      );
      return [output];
    }
    const { name, range } = expression;
    const nets = this.netsNamed(scope, name);
    if (range === undefined) return nets;
    const [left, right] = scope.module.ranges.get(name) ?? [0, 0];
    const [high, low] = range.map((index) => (left >= right ? index - right : right - index));
    if (low < 0 || high >= nets.length || high < low)
      throw badInput(`${quote(name)} has no bits [${range.join(':')}]. Correct the index.`, at);
    return nets.slice(low, high + 1);
  }

  private oneNet(scope: Scope, expression: Expression, at: Location): number {
    const nets = this.netsOf(scope, expression, at);
    if (nets.length > 1) throw new NotGates('a bus in place of one bit', at);
    return nets[0];
  }

  private netsNamed({ module, path, nets }: Scope, name: string): number[] {
    let found = nets.get(name);
    if (found !== undefined) return found;
    const [left, right] = module.ranges.get(name) ?? [0, 0];
    const whole = [...path, name].join('.');
    found = Array.from({ length: Math.abs(left - right) + 1 }, (_, bit) =>
      this.newNet(left === right ? whole : `${whole}[${left > right ? right + bit : right - bit}]`),
    );
    // Nets are far lighter than cells.
    checkSize(this.netNames.length / 8, module.at.file, module.at.line);
    nets.set(name, found);
    return found;
  }

  /** A value that is too narrow is widened with zeros. */
  private wire(targets: readonly number[], values: readonly number[], at: Location): void {
    targets.forEach((target, bit) => {
      const roots = [target, values.at(bit) ?? this.constant(0, at)].map((net) => this.rootOf(net));
      this.joinedTo[Math.max(...roots)] = Math.min(...roots);
    });
  }

  private constant(level: Level, at: Location): number {
    const net = this.newNet(`constant${level ?? 'x'}`);
    this.constants.push({ net, level, at });
    return net;
  }

  private newNet(name: string): number {
    const net = this.netNames.length;
    this.joinedTo.push(net);
    this.netNames.push(name);
    return net;
  }
}

/** A netlist may connect supplies that the cell's model leaves out. */
function valuesByPort(
  { type, connections, at }: GateInstance,
  ports: readonly string[],
): (Expression | undefined)[] {
  const values = new Array<Expression | undefined>(ports.length).fill(undefined);
  connections.forEach(({ pin, value }, index) => {
    const port = pin === undefined ? index : ports.indexOf(pin);
    if (port >= ports.length)
      throw badInput(
        `${quote(type)} has only ${counted(ports.length, 'port')}. Connect no more.`,
        at,
      );
    if (port >= 0) values[port] = value;
    else if (pin !== undefined && supplyLevel(pin) === undefined) {
      const remedy = suggestion(pin, ports) || ` Its ports are ${listed(ports.map(quote))}.`;
      throw badInput(`${quote(type)} has no port ${quote(pin)}.${remedy}`, at);
    }
  });
  return values;
}
