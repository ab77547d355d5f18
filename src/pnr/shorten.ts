// Takes the detours out of a legal routing. Negotiation leaves nets avoiding wires that have since come
// free, so each net is grown again over free wires alone, with its sinks in a new order, and the
// smaller tree is kept.
import type { Random } from '../base/random.js';
import { isWire, type MuxGraph } from '../fabric/graph.js';
import type { NetRouter } from './net-router.js';
import type { Routes } from './routes.js';

const TUNING = {
  passes: 4,
  /** The price of another net's wire: more than any detour. */
  pressure: 10_000,
};

/** Changes `routes` in place. `nets` has routed nothing yet. */
export function shorten(graph: MuxGraph, nets: NetRouter, routes: Routes, random: Random): void {
  const { fanoutStart, fanout } = nets.connections;
  const netCount = fanoutStart.length - 1;
  const trial = routes.copy();
  const order = fanout.slice();
  const counted = new Int32Array(graph.size);
  let mark = 0;

  const lay = (net: number): void => {
    nets.begin(net);
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++)
      nets.keep(fanout[index], routes);
  };
  /** Of a net that is laid. A tree that shares a node is no tree at all. */
  const wiresOf = (net: number, { pool, start, length }: Routes): number => {
    let wires = 0;
    mark++;
    for (let index = fanoutStart[net]; index < fanoutStart[net + 1]; index++) {
      const first = start[fanout[index]];
      for (let at = first; at < first + length[fanout[index]]; at++) {
        const node = pool[at];
        if (nets.occupancy[node] > 1) return Infinity;
        if (counted[node] !== mark && isWire(graph.kind[node])) wires++;
        counted[node] = mark;
      }
    }
    return wires;
  };
  const regrow = (net: number): void => {
    const first = fanoutStart[net];
    const end = fanoutStart[net + 1];
    const before = wiresOf(net, routes);
    nets.release(net, routes);
    nets.begin(net);
    for (let index = first; index < end; index++) {
      const drawn = index + random.below(end - index);
      const connection = order[drawn];
      order[drawn] = order[index];
      order[index] = connection;
      nets.connect(connection, 0, trial);
    }
    // An equal tree is taken too, since it may make way for another net.
    if (wiresOf(net, trial) <= before) {
      for (let index = first; index < end; index++)
        routes.set(fanout[index], trial.nodesOf(fanout[index]));
    } else {
      nets.release(net, trial);
      lay(net);
    }
  };

  nets.pressure = TUNING.pressure;
  for (let net = 0; net < netCount; net++) lay(net);
  for (let pass = 0; pass < TUNING.passes; pass++)
    for (let net = 0; net < netCount; net++) regrow(net);
}
