import { groupBy } from '../../../base/group.js';
import type { Sites } from './sites.js';

/** With more ports than this, an even sample of them is observed. */
const MOST_PORTS = 24;

/**
 * A vector for each block: its distance in nets from each input, along the signals, and from each
 * output, against them. A block that a port cannot reach is one step beyond the farthest that it can.
 */
export function shimbelVectors({ design, blockOf, blockCount, clusters }: Sites): {
  vectors: Float32Array;
  width: number;
} {
  const drivers = design.netOf.map((net) => blockOf[net]);
  const sinks = design.sinkOf.map((sink) => blockOf[sink]);
  const forwards = { ...groupBy(drivers, blockCount), farEnds: sinks };
  const backwards = { ...groupBy(sinks, blockCount), farEnds: drivers };
  const ports = blockCount - clusters.length;
  const width = Math.min(ports, MOST_PORTS);
  const vectors = new Float32Array(blockCount * width);
  const queue = new Int32Array(blockCount);
  const distances = new Int32Array(blockCount);
  for (let axis = 0; axis < width; axis++) {
    const port = design.firstInput + Math.floor((axis * ports) / width);
    const { starts, members, farEnds } = port < design.firstOutput ? forwards : backwards;
    let reached = 1;
    queue[0] = blockOf[port];
    distances.fill(-1);
    distances[queue[0]] = 0;
    for (let head = 0; head < reached; head++) {
      for (let entry = starts[queue[head]]; entry < starts[queue[head] + 1]; entry++) {
        const block = farEnds[members[entry]];
        if (distances[block] >= 0) continue;
        distances[block] = distances[queue[head]] + 1;
        queue[reached++] = block;
      }
    }
    const beyond = distances[queue[reached - 1]] + 1;
    for (let block = 0; block < blockCount; block++) {
      vectors[block * width + axis] = distances[block] < 0 ? beyond : distances[block];
    }
  }
  return { vectors, width };
}
