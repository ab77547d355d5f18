import { perFabric, type Fabric } from './fabric.js';
import type { FaultSite, NodeFault } from './fault-model.js';
import { bridgeBetween } from './faults.js';

/**
 * Numbers a fabric's faults without listing them, since a large fabric has tens of millions. A site
 * has two faults, `2 * site + value`. A node's sites are its output, its inputs, its cells, and its
 * bridges to higher nodes.
 */
export class FaultSpace {
  readonly size: number;
  /** For each node, its output's site. One more entry gives the number of sites. */
  readonly outputSite: Int32Array;
  readonly firstCellSite: Int32Array;
  readonly firstBridgeSite: Int32Array;
  /** Node n is beside `neighbours[neighbourStart[n]]` up to that of n + 1, at `bridgeSite` likewise. */
  readonly neighbourStart: Int32Array;
  readonly neighbours: Int32Array;
  readonly bridgeSite: Int32Array;

  constructor(fabric: Fabric) {
    const { size } = fabric.graph;
    this.outputSite = new Int32Array(size + 1);
    this.firstCellSite = new Int32Array(size);
    this.firstBridgeSite = new Int32Array(size);
    this.neighbourStart = new Int32Array(size + 1);
    const neighbours: number[] = [];
    const sites: number[] = [];
    for (let node = 0; node < size; node++) {
      this.firstCellSite[node] =
        this.outputSite[node] + fabric.faultModel.outputs(node) + fabric.faultModel.inputs(node);
      this.firstBridgeSite[node] = this.firstCellSite[node] + fabric.faultModel.cells(node);
      let next = this.firstBridgeSite[node];
      for (const other of fabric.faultModel.neighboursOf(node)) {
        neighbours.push(other);
        sites.push(
          other > node ? next++ : sites[neighbours.indexOf(node, this.neighbourStart[other])],
        );
      }
      this.neighbourStart[node + 1] = neighbours.length;
      this.outputSite[node + 1] = next;
    }
    this.neighbours = Int32Array.from(neighbours);
    this.bridgeSite = Int32Array.from(sites);
    this.size = 2 * this.outputSite[size];
  }

  at(fault: number): NodeFault {
    const site = fault >> 1;
    const value = fault & 1 ? (1 as const) : (0 as const);
    let node = 0;
    let above = this.outputSite.length - 1;
    while (above - node > 1) {
      const middle = (node + above) >> 1;
      if (this.outputSite[middle] <= site) node = middle;
      else above = middle;
    }
    if (site >= this.firstBridgeSite[node]) {
      return bridgeBetween(
        node,
        this.neighbours[this.bridgeSite.indexOf(site, this.neighbourStart[node])],
        value,
      );
    }
    if (site >= this.firstCellSite[node])
      return { site: 'cell', node, index: site - this.firstCellSite[node], value };
    const input = site - this.outputSite[node] - 1;
    return { site: input < 0 ? 'output' : 'input', node, index: Math.max(input, 0), value };
  }

  numberOf(fault: NodeFault): number {
    if (fault.site === 'bridge') {
      const entry = this.neighbours.indexOf(fault.other, this.neighbourStart[fault.node]);
      return 2 * this.bridgeSite[entry] + fault.value;
    }
    const { site, node, index, value } = fault;
    const first =
      site === 'cell' ? this.firstCellSite[node] : this.outputSite[node] + Number(site === 'input');
    return 2 * (first + index) + value;
  }

  /** Calls `visit` for each run of faults that share a node and a kind of site. */
  forEachRun(visit: (run: FaultSite, first: number, end: number) => void): void {
    const { outputSite, firstCellSite, firstBridgeSite } = this;
    for (let node = 0; node < firstCellSite.length; node++) {
      const bounds = [
        outputSite[node],
        Math.min(outputSite[node] + 1, firstCellSite[node]),
        firstCellSite[node],
        firstBridgeSite[node],
        outputSite[node + 1],
      ];
      (['output', 'input', 'cell', 'bridge'] as const).forEach((site, run) => {
        if (bounds[run] < bounds[run + 1])
          visit({ site, node }, 2 * bounds[run], 2 * bounds[run + 1]);
      });
    }
  }
}

export const faultSpaceOf = perFabric((fabric) => new FaultSpace(fabric));
