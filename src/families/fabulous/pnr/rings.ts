// No MUX has an "off", so unused ones can close a ring, which may oscillate if it passes a gate or an
// opaque block. Nodes are settled in signal order, from the flip-flops, pads and constants. Whatever is
// left lies in or behind a ring, and one unused MUX of each ring is turned to a settled input.
import { Configuration } from '../../../fabric/configuration.js';
import { Defects } from '../../../fabric/defects.js';
import { hasTable, isMux, isWire, NodeKind } from '../../../fabric/graph.js';
import { nodeName } from '../../../fabric/names.js';
import { dependsOn } from '../../../netlist/truth-table.js';
import type { Fabulous } from '../fabric/fabulous.js';
import type { Resources } from './resources.js';

/** Leaves no ring that an unused MUX could open, on the chip with its faults or without. */
export function breakRings(
  configuration: Configuration,
  isUsed: Uint8Array,
  resources: Resources,
): void {
  const { fabric, hindrances } = resources;
  const { graph } = fabric;
  const follows = followedNodes(configuration, resources);
  const followers = follows.map((): number[] => []);
  follows.forEach((inputs, node) => {
    for (const input of inputs) followers[input].push(node);
  });
  const isSettled = new Uint8Array(graph.size);
  const waiting = Int32Array.from(follows, ({ length }) => length);
  const settle = (first: number): void => {
    const settled = [first];
    isSettled[first] = 1;
    for (const node of settled) {
      for (const follower of followers[node]) {
        if (--waiting[follower] > 0 || isSettled[follower] === 1) continue;
        isSettled[follower] = 1;
        settled.push(follower);
      }
    }
  };
  const ringBehind = (node: number): number[] => {
    const walked = new Set<number>();
    let current = node;
    for (
      ;
      !walked.has(current);
      current = follows[current].find((input) => isSettled[input] === 0) ?? current
    )
      walked.add(current);
    const walk = [...walked];
    return walk.slice(walk.indexOf(current));
  };
  /** Searches back from the ring over unused MUXes. False if none of them can leave it. */
  const open = (ring: readonly number[]): boolean => {
    const leadsTo = new Map<number, number | undefined>(ring.map((node) => [node, undefined]));
    for (const mux of leadsTo.keys()) {
      if (!isWire(graph.kind[mux]) || isUsed[mux] === 1 || hindrances.faultsAt(mux).length > 0)
        continue;
      for (const [code, input] of graph.inputsOf(mux).entries()) {
        if (leadsTo.has(input) || fabric.pipsInto(mux, code).length === 0) continue;
        leadsTo.set(input, mux);
        if (isSettled[input] === 0) continue;
        let before = input;
        for (let next = leadsTo.get(before); next !== undefined; next = leadsTo.get(before)) {
          configuration.connect(next, before);
          if (isSettled[next] === 0) settle(next);
          before = next;
        }
        return true;
      }
    }
    return false;
  };

  for (let node = 0; node < graph.size; node++) if (follows[node].length === 0) settle(node);
  for (let node = 0; node < graph.size; node++) {
    while (isSettled[node] === 0) {
      const ring = ringBehind(node);
      // A block has fewer outputs than inputs, so a cut just behind it opens the most rings.
      const isBehindBlock = (mux: number): number => Number(!isMux(graph.kind[follows[mux][0]]));
      ring.sort((left, right) => isBehindBlock(right) - isBehindBlock(left));
      if (!open(ring)) settle(ring[0]);
    }
  }
}

/** For each node, those whose changes it can follow at once. */
function followedNodes(sound: Configuration, { fabric, faults }: Resources): number[][] {
  const { graph } = fabric;
  const faulty = new Configuration(fabric, sound.logicBits, new Defects(fabric, faults));
  const opaqueInputs = opaqueInputsOf(fabric);
  const followedIn = (chip: Configuration, node: number): number[] => {
    const kind = graph.kind[node];
    if (isMux(kind)) return [chip.drive(node)].filter((input) => input >= 0);
    if (hasTable(kind))
      return [...graph.inputsOf(node)].filter((_, pin) => dependsOn(chip.cells(node), pin));
    const isOpaque = kind === NodeKind.Unknown && node !== fabric.dedicatedClock;
    return isOpaque ? (opaqueInputs.get(nodeName(fabric, node)) ?? []) : [];
  };
  return Array.from(graph.kind, (_, node) =>
    faulty.defects.touches(node)
      ? [...followedIn(sound, node), ...followedIn(faulty, node)]
      : followedIn(sound, node),
  );
}

/** For all we know, each output wire of an opaque block follows each of its inputs. */
function opaqueInputsOf({ model, opaquePins }: Fabulous): Map<string, number[]> {
  const nodeOfPin = new Map(opaquePins.map(({ name, node }) => [name, node]));
  return new Map(
    model.bels.flatMap(({ tile, letter, inputs, outputs }) => {
      const nodes = [...inputs.keys()].flatMap(
        (port) => nodeOfPin.get(`${tile}.${letter}.${port}`) ?? [],
      );
      return [...outputs.values()].map((wire) => [wire, nodes] as const);
    }),
  );
}
