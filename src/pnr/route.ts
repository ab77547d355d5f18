// Negotiated-congestion routing: PathFinder (McMurchie and Ebeling, 1995). It rips up single
// connections, not whole nets, so the same code routes a new design and mends an old one.
import { ReweaveError } from '../base/errors.js';
import type { Progress } from '../base/progress.js';
import { counted, listed } from '../base/words.js';
import type { Fabric } from '../fabric/fabric.js';
import { nodeName } from '../fabric/names.js';
import type { Connections, NetRouter } from './net-router.js';
import { Routes } from './routes.js';
import type { Timing } from './timing.js';

const TUNING = {
  /** The price of sharing a node: at the start of a new design, when mending, and when tightening. */
  freshPressure: 0.7,
  mendingPressure: 500,
  tighteningPressure: 2,
  pressureGrowth: 1.3,
  hastyIterations: 12,
  highestPressure: 10_000,
  historyGrowth: 0.3,
  mostIterations: 400,
  /** Routing is given up after this many iterations in which the overuse has not fallen by a tenth. */
  patience: 80,
  /** The default of `mostSweeps`. By then, placing afresh is quicker. */
  mostMendingSweeps: 200,
  /** With more overused nodes than `heavyOveruse` the end is not near, and patience is shorter. */
  heavyOveruse: 50,
  heavyPatience: 20,
  /** Below 1, so that even the critical path yields to congestion in the end. */
  highestCriticality: 0.99,
  /** The share of a connection's criticality that survives an iteration in which it has slack. */
  criticalityMemory: 0.8,
  /** Connections above this criticality are retried if they are slower than the distance demands. */
  retriedCriticality: 0.9,
  retryingIterations: 5,
  tighteningRounds: 3,
  tighteningIterations: 40,
};

/** A failure to route, with the connections at fault, so that a caller can move their ends. */
export class RoutingError extends ReweaveError {
  constructor(
    problem: string,
    readonly connections: readonly number[],
  ) {
    super('unroutable', problem, 'Try another --seed, or a fabric with more tracks.');
  }
}

export interface RouteOptions {
  /** Routes to keep where possible. Connections without one are routed. */
  readonly earlier?: Routes;
  /** A critical path, in picoseconds, that is good enough to stop working at. */
  readonly goodEnough?: number;
  /** Whether kept routes may be redone for speed alone. Congestion can always move them. */
  readonly retimeKept?: boolean;
  /** Mending is given up once its searches have covered the graph this many times. */
  readonly mostSweeps?: number;
  readonly progress?: Progress | undefined;
}

/** The part of a timing analysis that steers the router. The router fills in `delay`. */
export type RouteTiming = Pick<Timing, 'delay' | 'criticality' | 'criticalPath' | 'analyse'>;

/** A placed design, as the router sees it. */
export interface RoutingTask {
  readonly fabric: Fabric;
  readonly nets: NetRouter;
  readonly timing: RouteTiming;
  /** The least delay that a connection's distance promises. */
  expectedDelay(connection: number): number;
  /** Whether a route with this delay is worth another try. */
  couldBeFaster(connection: number, delay: number): boolean;
  sinkTile(connection: number): number;
  /** As in `net "clock" from X0Y1 to X2Y2`. */
  describe(connection: number): string;
}

export async function routeTask(task: RoutingTask, options: RouteOptions = {}): Promise<Routes> {
  const router = new Router(task, options);
  const pressure = options.earlier === undefined ? TUNING.freshPressure : TUNING.mendingPressure;
  if (!(await router.negotiate(pressure, TUNING.mostIterations, options.earlier === undefined))) {
    throw router.congestionError();
  }
  let best = { routes: router.routes.copy(), criticalPath: router.timing.criticalPath };
  for (
    let round = 0;
    round < TUNING.tighteningRounds && best.criticalPath > (options.goodEnough ?? 0);
    round++
  ) {
    if (router.ripUpSlow() === 0) break;
    if (!(await router.negotiate(TUNING.tighteningPressure, TUNING.tighteningIterations, false)))
      break;
    const { criticalPath } = router.timing;
    if (criticalPath < best.criticalPath) best = { routes: router.routes.copy(), criticalPath };
  }
  return best.routes;
}

class Router {
  readonly routes: Routes;
  readonly timing: RouteTiming;
  private readonly design: Connections;
  private readonly nets: NetRouter;
  private readonly criticality: Float32Array;
  private readonly isRipped: Uint8Array;
  private readonly mayRetime: Uint8Array;
  private readonly pending: Int32Array;
  /** Wide nets go first, while the channels are empty. */
  private readonly netOrder: Int32Array;

  constructor(
    private readonly task: RoutingTask,
    private readonly options: RouteOptions,
  ) {
    const { fabric, nets, timing } = task;
    const { netOf, fanoutStart, fanout } = nets.connections;
    const connectionCount = netOf.length;
    const netCount = fanoutStart.length - 1;
    const routes = options.earlier?.copy() ?? new Routes(connectionCount);
    this.design = nets.connections;
    this.routes = routes;
    this.nets = nets;
    this.timing = timing;
    this.criticality = new Float32Array(connectionCount);
    this.pending = new Int32Array(connectionCount);
    this.isRipped = new Uint8Array(connectionCount);
    this.mayRetime = new Uint8Array(connectionCount).fill(Number(options.retimeKept === true));
    const width = (net: number): number => fanoutStart[net + 1] - fanoutStart[net];
    this.netOrder = new Int32Array(netCount)
      .map((_, net) => net)
      .sort((a, b) => width(b) - width(a) || a - b);

    for (let net = 0; options.earlier !== undefined && net < netCount; net++) {
      this.nets.begin(net);
      for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++)
        this.nets.keep(fanout[index], routes);
    }
    routes.sum(fabric.graph.delayPs, this.timing.delay);
    for (let connection = 0; connection < connectionCount; connection++) {
      if (routes.length[connection] > 0) continue;
      this.isRipped[connection] = 1;
      this.mayRetime[connection] = 1;
      this.timing.delay[connection] = task.expectedDelay(connection);
    }
    this.updateCriticality();
  }

  /** Reroutes until no node has two nets. False if that does not happen. */
  async negotiate(pressure: number, iterations: number, retrySlow: boolean): Promise<boolean> {
    const { nets } = this;
    nets.pressure = pressure;
    let least = Infinity;
    let deadline = iterations;
    let most = 1;
    for (let iteration = 0; iteration < Math.min(iterations, deadline); iteration++) {
      nets.isCareful = iteration >= TUNING.hastyIterations;
      for (const net of this.netOrder) if (this.needsWork(net)) this.reroute(net);
      this.routes.sum(this.task.fabric.graph.delayPs, this.timing.delay);
      this.updateCriticality();
      const overuse = this.chargeOveruse();
      if (overuse === 0) return true;
      if (
        this.options.earlier !== undefined &&
        nets.work > (this.options.mostSweeps ?? TUNING.mostMendingSweeps) * nets.occupancy.length
      )
        break;
      if (overuse < 0.9 * least) {
        least = overuse;
        deadline =
          iteration + (overuse > TUNING.heavyOveruse ? TUNING.heavyPatience : TUNING.patience);
      }
      most = Math.max(most, overuse);
      await this.options.progress?.({
        stage: 'routing',
        done: 1 - Math.log1p(least) / Math.log1p(most),
      });
      nets.pressure = Math.min(nets.pressure * TUNING.pressureGrowth, TUNING.highestPressure);
      if (retrySlow && iteration < TUNING.retryingIterations) this.ripUpSlow();
    }
    return false;
  }

  /** Marks the critical connections that could be faster, and counts them. */
  ripUpSlow(): number {
    const { criticality, delay } = this.timing;

    let count = 0;
    for (let connection = 0; connection < delay.length; connection++) {
      if (criticality[connection] <= TUNING.retriedCriticality || this.mayRetime[connection] === 0)
        continue;
      if (!this.task.couldBeFaster(connection, delay[connection])) continue;
      this.ripUpBranch(connection);
      count++;
    }
    return count;
  }

  /** A net enters a logic block once, so a slow way in is only given up if all its users let go. */
  private ripUpBranch(connection: number): void {
    const { fanoutStart, fanout, netOf } = this.design;
    const net = netOf[connection];
    const tile = this.task.sinkTile(connection);
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++) {
      if (this.task.sinkTile(fanout[index]) === tile) this.isRipped[fanout[index]] = 1;
    }
  }

  congestionError(): RoutingError {
    const { fabric } = this.task;
    const overused = [...this.nets.occupancy.keys()].filter(
      (node) => this.nets.occupancy[node] > 1,
    );
    const names = listed(
      overused.map((node) => `${nodeName(fabric, node)} (${this.nets.occupancy[node]} nets)`),
    );
    const cause = `routing failed with ${counted(overused.length, 'overused resource')}: ${names}.`;
    return new RoutingError(
      cause,
      [...this.design.netOf.keys()].filter((each) => this.isCrowded(each, 1)),
    );
  }

  private needsWork(net: number): boolean {
    const { fanoutStart, fanout } = this.design;
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++) {
      if (this.isRipped[fanout[index]] === 1 || this.isCrowded(fanout[index], 1)) return true;
    }
    return false;
  }

  private isCrowded(connection: number, allowed: number): boolean {
    const { pool, start, length } = this.routes;
    for (let at = start[connection]; at < start[connection] + length[connection]; at++) {
      if (this.nets.occupancy[pool[at]] > allowed) return true;
    }
    return false;
  }

  private reroute(net: number): void {
    const { nets, routes, pending, criticality, isRipped } = this;
    const { fanoutStart, fanout } = this.design;
    nets.release(net, routes);
    let count = 0;
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++) {
      const connection = fanout[index];
      if (isRipped[connection] === 0 && !this.isCrowded(connection, 0)) continue;
      routes.clear(connection);
      isRipped[connection] = 0;
      this.mayRetime[connection] = 1;
      // Insertion keeps the most critical first.
      let at = count++;
      for (; at > 0 && criticality[pending[at - 1]] < criticality[connection]; at--)
        pending[at] = pending[at - 1];
      pending[at] = connection;
    }
    nets.begin(net);
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++)
      nets.keep(fanout[index], routes);
    for (let index = 0; index < count; index++) {
      if (!nets.connect(pending[index], criticality[pending[index]], routes))
        throw this.cutOffError(pending[index]);
    }
  }

  private cutOffError(connection: number): RoutingError {
    return new RoutingError(`no working path takes ${this.task.describe(connection)}.`, [
      connection,
    ]);
  }

  private updateCriticality(): void {
    const { timing, criticality } = this;
    timing.analyse();
    for (let connection = 0; connection < criticality.length; connection++) {
      // Cubed, so that only what is nearly critical pays for speed.
      const linear = timing.criticality[connection];
      const now = Math.min(linear * linear * linear, TUNING.highestCriticality);
      const remembered = now + TUNING.criticalityMemory * (criticality[connection] - now);
      criticality[connection] = Math.max(now, remembered);
    }
  }

  /** Makes overused nodes dearer from now on, and counts them. */
  private chargeOveruse(): number {
    const { occupancy, history } = this.nets;
    let overused = 0;
    for (let node = 0; node < occupancy.length; node++) {
      if (occupancy[node] <= 1) continue;
      history[node] += TUNING.historyGrowth * (occupancy[node] - 1);
      overused++;
    }
    return overused;
  }
}
