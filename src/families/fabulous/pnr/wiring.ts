// Routes a placed design with the shared router, and writes its bits.
import type { Progress } from '../../../base/progress.js';
import type { Random } from '../../../base/random.js';
import { quote } from '../../../base/words.js';
import type { Configuration } from '../../../fabric/configuration.js';
import { nodeName } from '../../../fabric/names.js';
import type { Root } from '../../../fabric/traced-design.js';
import { rewire } from '../../../netlist/truth-table.js';
import { GraphNetRouter, untimed, type Terminals } from '../../../pnr/graph-router.js';
import { Hindrances, NodeState } from '../../../pnr/hindrances.js';
import { routeTask } from '../../../pnr/route.js';
import type { Routes } from '../../../pnr/routes.js';
import { shorten } from '../../../pnr/shorten.js';
import { blankConfiguration } from '../fabric/frame-bits.js';
import { feedsOf } from './blocks.js';
import { releaseOf } from './pack.js';
import type { HeldPin, PadSite, Place, Tie } from './resources.js';
import { breakRings } from './rings.js';
import { isRegistered, lutPinChoices, pinAt, sourceAt, type Seats } from './seats.js';

export class Wiring {
  /** The place of each block. */
  readonly places: readonly Place[];
  /** The pins of pads and opaque blocks that the bits set. */
  readonly roots: Root[] = [];
  /** Held pins that the faults have taken from us. */
  readonly lostPins: HeldPin[] = [];
  readonly terminals: Terminals;
  private readonly ties: Tie[] = [];

  constructor(
    readonly seats: Seats,
    placeOf: Int32Array,
  ) {
    const { design, resources } = seats;
    const goals: (readonly number[])[] = [];
    this.places = Array.from(placeOf, (place) => seats.places[place]);
    design.blocks.forEach((block, index) => {
      const place = this.places[index];
      if (block.kind === 'logic' && place.kind === 'logic') {
        const pins = resources.fabric.graph.inputsOf(place.lut);
        for (const choices of lutPinChoices(block, place, resources) ?? [])
          goals.push(choices.map((pin) => pins[pin]));
      }
      for (const [role, feed] of feedsOf(block)) {
        if (role === 'lut') continue;
        const node = pinAt(place, role);
        if (typeof feed === 'string') goals.push([node]);
        else this.ties.push(resources.tie(node, feed) ?? []);
        if (place.kind === 'port' || place.kind === 'pin')
          this.roots.push({ name: block.name, node });
      }
    });
    const sources = Int32Array.from(design.blocks, (block, index) =>
      sourceAt(this.places[index], isRegistered(block)),
    );
    this.terminals = { ...design, sources, goals };
    this.holdIdlePins();
  }

  async route(random: Random, progress?: Progress): Promise<Configuration> {
    const { terminals } = this;
    const { resources, design } = this.seats;
    const { fabric } = resources;
    const { graph } = fabric;
    const hindrances = new Hindrances(fabric, resources.faults);
    for (const [mux] of this.ties.flat()) hindrances.state[mux] = NodeState.Blocked;
    const newRouter = (): GraphNetRouter =>
      new GraphNetRouter(terminals, hindrances, resources.hops);
    const endOf = (connection: number): number => terminals.goals[connection][0];
    const routes = await routeTask(
      {
        fabric,
        nets: newRouter(),
        timing: untimed(terminals.goals.length),
        expectedDelay: () => 0,
        couldBeFaster: () => false,
        sinkTile: (connection) => graph.tile[endOf(connection)],
        describe: (connection) =>
          `net ${quote(design.blocks[design.netOf[connection]].name)} to ${nodeName(fabric, endOf(connection))}`,
      },
      { progress },
    );
    shorten(graph, newRouter(), routes, random);
    return this.assemble(routes);
  }

  private holdIdlePins(): void {
    const { resources } = this.seats;
    const isTaken = new Set(this.places);
    const isSet = new Set(this.roots.map(({ node }) => node));
    const idlePads = resources.pads.filter((site) => !isTaken.has(site));
    const hold = (pin: HeldPin, isObeyed: boolean): void => {
      if (isSet.has(pin.node)) return;
      const tie = isObeyed ? resources.tie(pin.node, pin.level) : undefined;
      if (tie === undefined) this.lostPins.push(pin);
      // A fault may be only a candidate, so even a lost pin is set as it should be.
      this.addTie(pin, tie ?? resources.tie(pin.node, pin.level, true));
    };
    for (const pin of resources.quietPins) hold(pin, true);
    for (const site of idlePads) {
      if (site.pad.direction === 'both') hold(releaseOf(site, resources), site.obeysEnable);
      else this.calmOneWayPad(site);
    }
  }

  /** An output that cannot be released should not follow a passing net, and no enable should belie its pin. */
  private calmOneWayPad({ pad, data, enable }: PadSite): void {
    const { resources } = this.seats;
    const { padDrivesAt } = resources.fabric.model;
    const isOutput = pad.direction === 'output';
    this.addTie(
      { name: pad.bel, node: enable },
      resources.tie(enable, isOutput ? padDrivesAt : 1 - padDrivesAt),
    );
    if (isOutput) this.addTie({ name: pad.bel, node: data }, resources.tie(data, 0));
  }

  private addTie({ name, node }: Root, tie: Tie | undefined): void {
    if (tie === undefined) return;
    this.ties.push(tie);
    this.roots.push({ name, node });
  }

  private assemble(routes: Routes): Configuration {
    const { design, resources } = this.seats;
    const { graph } = resources.fabric;
    const configuration = blankConfiguration(resources.fabric);
    const isUsed = new Uint8Array(graph.size);
    for (const [mux, code] of this.ties.flat()) {
      configuration.setCode(mux, code);
      isUsed[mux] = 1;
    }
    const ends = Array.from(design.netOf, (net, connection) => {
      let before = this.terminals.sources[net];
      for (const mux of routes.nodesOf(connection)) {
        configuration.connect(mux, before);
        isUsed[mux] = 1;
        before = mux;
      }
      return before;
    });
    design.blocks.forEach((block, index) => {
      const place = this.places[index];
      if (block.kind !== 'logic' || place.kind !== 'logic') return;
      const feeds = block.inputs.map((_, input) =>
        graph.inputIndex(place.lut, ends[design.inputStart[index] + input]),
      );
      configuration.setTable(place.lut, rewire(block.table, feeds, graph.inputCount(place.lut)));
    });
    breakRings(configuration, isUsed, resources);
    return configuration;
  }
}
