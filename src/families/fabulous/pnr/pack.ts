// Turns a mapped design into blocks. `Design` pairs LUTs with flip-flops; no clusters are formed, since
// a FABulous tile has no crossbar, and which cell a LUT takes decides how many MUXes its nets pass.
import { groupBy } from '../../../base/group.js';
import type { FlipFlop, MappedDesign, Port } from '../../../netlist/fit-controls.js';
import { NameSpace } from '../../../netlist/netlist.js';
import { NOT } from '../../../netlist/truth-table.js';
import { Design } from '../../../pnr/design.js';
import type { Connections } from '../../../pnr/net-router.js';
import {
  feedsOf,
  type Block,
  type Feed,
  type LogicBlock,
  type PortBlock,
  type Role,
} from './blocks.js';
import { enableName } from './check.js';
import type { Pin } from './pin-file.js';
import type { HeldPin, PadSite, Resources } from './resources.js';

/** A net has the number of the block that drives it. */
export interface PackedDesign extends Connections {
  readonly blocks: readonly Block[];
  /** Block b receives connections `inputStart[b]` up to `inputStart[b + 1]`, in the order of `feedsOf`. */
  readonly inputStart: Int32Array;
  readonly sinkOf: Int32Array;
  readonly roleOf: readonly Role[];
}

export function pack(
  design: MappedDesign,
  resources: Resources,
  pins: ReadonlyMap<string, Pin>,
): PackedDesign {
  const blocks = new Packer(design, resources, pins).blocks;
  const numbers = new Map(blocks.map(({ name }, block) => [name, block]));
  const connections = blocks.flatMap((block, sink) =>
    feedsOf(block).flatMap(([role, feed]) =>
      typeof feed === 'string' ? [{ role, sink, net: numbers.get(feed) ?? -1 }] : [],
    ),
  );
  const netOf = Int32Array.from(connections, ({ net }) => net);
  if (netOf.includes(-1)) throw new Error('a net has no block');
  const sinkOf = Int32Array.from(connections, ({ sink }) => sink);
  const { starts: fanoutStart, members: fanout } = groupBy(netOf, blocks.length);
  const { starts: inputStart } = groupBy(sinkOf, blocks.length);
  return {
    blocks,
    netOf,
    sinkOf,
    fanoutStart,
    fanout,
    inputStart,
    roleOf: connections.map(({ role }) => role),
  };
}

/** The enable of a two-way pad that no port takes. */
export function releaseOf({ pad, enable, tile }: PadSite, { fabric }: Resources): HeldPin {
  return {
    kind: 'pin',
    tile,
    name: enableName(pad),
    node: enable,
    level: 1 - fabric.model.padDrivesAt,
  };
}

class Packer {
  readonly blocks: Block[] = [];
  private readonly names: NameSpace;
  /** The nets of the mapped design that are constant, and the LUTs made to give each level. */
  private readonly levels = new Map<string, number>();
  private readonly constantLuts = new Map<number, string>();
  private readonly invertedClocks = new Map<string, string>();

  constructor(
    { logic, flipFlops, ports }: MappedDesign,
    private readonly resources: Resources,
    private readonly pins: ReadonlyMap<string, Pin>,
  ) {
    for (const {
      output,
      inputs,
      logic: { table },
    } of logic.cells)
      if (inputs.length === 0) this.levels.set(output, table[0]);
    const inputs = ports.flatMap(({ input }) => input ?? []);
    const isInput = new Set(inputs);
    const controls = [
      ...flipFlops.flatMap(({ clock, enable, reset }) => [clock, enable, reset]),
      ...ports.map(({ enable }) => enable),
    ];
    const outputs = [
      ...new Set([
        ...ports.flatMap(({ data }) => data ?? []),
        ...controls.filter((net): net is string => net !== undefined && !isInput.has(net)),
      ]),
    ];
    const registers = flipFlops.map(({ data, output }) => ({
      input: data,
      output,
      initial: 0 as const,
    }));
    const design = new Design({ ...logic, inputs, outputs, registers });
    const netsInto = (atom: number): string[] =>
      Array.from(design.inputNets(atom), (net) => design.names[net]);
    this.names = new NameSpace([...design.names, ...ports.map(({ name }) => name)]);

    const flipFlopOf = new Map(flipFlops.map((flipFlop) => [flipFlop.output, flipFlop]));
    design.elements.forEach(({ table }, atom) => {
      const name = design.names[atom];
      if (this.levels.has(name)) return;
      const flipFlop = flipFlopOf.get(name);
      this.blocks.push({
        kind: 'logic',
        name,
        table,
        inputs: netsInto(atom).map((net) => this.routed(net)),
        ...(flipFlop && { flipFlop: this.controlsOf(flipFlop) }),
      });
    });
    // A wire from pad to pad passes a LUT.
    const relayed = new Map(
      outputs.map((net, index) => [net, netsInto(design.firstOutput + index)[0]]),
    );
    const portBlocks = ports.map((port) => this.portBlock(port, relayed.get(port.data ?? '')));
    const read = new Set([...this.blocks, ...portBlocks].flatMap(feedsOf).map(([, feed]) => feed));
    portBlocks.forEach((block, index) => {
      const isRead = read.has(ports[index].input ?? -1);
      if (isRead && block.direction === 'output')
        this.addPort({ ...block, isRead, direction: 'both' });
      else if (isRead || block.direction !== 'input') this.addPort({ ...block, isRead });
    });
    this.addHeldPins();
  }

  private controlsOf({
    clock,
    isFalling,
    enable,
    reset,
    resetTo,
  }: FlipFlop): LogicBlock['flipFlop'] {
    const edge = (): string => (isFalling ? this.inverted(this.routed(clock)) : this.routed(clock));
    return {
      clock: this.resources.hasOneClock ? undefined : edge(),
      enable: enable === undefined ? 1 : this.routed(enable),
      reset: reset === undefined ? 0 : this.routed(reset),
      resetTo,
    };
  }

  /** An output is named apart from its net, which another block drives. */
  private portBlock({ name, input, enable }: Port, data: string | undefined): PortBlock {
    const { padDrivesAt } = this.resources.fabric.model;
    const port = {
      kind: 'port',
      port: name,
      name: input ?? this.names.fresh(name),
      isRead: false,
    } as const;
    if (data === undefined) return { ...port, direction: 'input', data, enable: 1 - padDrivesAt };
    return {
      ...port,
      direction: enable === undefined ? 'output' : 'both',
      data: this.levels.get(data) ?? data,
      enable: enable ?? padDrivesAt,
    };
  }

  /** A level comes from a LUT where the pad has no constant for it. */
  private addPort(block: PortBlock): void {
    const { resources } = this;
    const pinned = this.pins.get(block.port)?.pad;
    const pads = resources.pads.filter(({ pad }) => pad === (pinned ?? pad));
    const supplied = (feed: Feed, pinOf: (site: PadSite) => number): Feed =>
      typeof feed === 'string' ||
      pads.some((site) => resources.tie(pinOf(site), feed) !== undefined)
        ? feed
        : this.constantLut(feed);
    const isOneWay = pinned !== undefined && pinned.direction !== 'both';
    this.blocks.push({
      ...block,
      data: block.data === undefined ? undefined : supplied(block.data, ({ data }) => data),
      enable: isOneWay ? block.enable : supplied(block.enable, ({ enable }) => enable),
    });
  }

  private addHeldPins(): void {
    const { resources } = this;
    const taken = new Set(
      this.blocks.map((block) => block.kind === 'port' && this.pins.get(block.port)?.pad),
    );
    const idlePads = resources.pads.filter(
      ({ pad, obeysEnable }) => pad.direction === 'both' && obeysEnable && !taken.has(pad),
    );
    for (const pin of [
      ...resources.quietPins,
      ...idlePads.map((site) => releaseOf(site, resources)),
    ]) {
      if (resources.tie(pin.node, pin.level) !== undefined || !resources.isFed(pin.node)) continue;
      this.blocks.push({
        kind: 'pin',
        name: this.names.fresh(pin.name),
        pin,
        input: this.constantLut(pin.level),
      });
    }
  }

  private routed(net: string): string {
    const level = this.levels.get(net);
    return level === undefined ? net : this.constantLut(level);
  }

  private constantLut(level: number): string {
    let name = this.constantLuts.get(level);
    if (name === undefined) {
      name = this.names.fresh(`constant${level}`);
      this.constantLuts.set(level, name);
      this.blocks.push({ kind: 'logic', name, table: Uint8Array.of(level), inputs: [] });
    }
    return name;
  }

  private inverted(clock: string): string {
    let name = this.invertedClocks.get(clock);
    if (name === undefined) {
      name = this.names.fresh(`${clock}.falling`);
      this.invertedClocks.set(clock, name);
      this.blocks.push(
        this.resources.inverters.length > 0
          ? { kind: 'inverter', name, input: clock }
          : { kind: 'logic', name, table: NOT, inputs: [clock] },
      );
    }
    return name;
  }
}
