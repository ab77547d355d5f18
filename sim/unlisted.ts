// Defects that no fault list has. Only the simulator knows them, so diagnosis cannot lean on their kinds.
import { badInput, type Location } from '../src/base/errors.js';
import type { Random } from '../src/base/random.js';
import { quote } from '../src/base/words.js';
import { nodesOfTile, type Fabric } from '../src/fabric/fabric.js';
import { isMux, isWire } from '../src/fabric/graph.js';
import { findNode, nodeName } from '../src/fabric/names.js';

const OF_ONE_WIRE = ['inverted', 'floating', 'flaky'] as const;
/** A wire that `follows` another loses to it. A short gives both wires the AND or the OR of the two. */
const OF_TWO_WIRES = ['follows', 'short-and', 'short-or'] as const;
const SWAPS = ['sel', 'in'] as const;

export type Unlisted = { readonly node: number } & (
  | { readonly kind: (typeof OF_ONE_WIRE)[number]; readonly odds?: number }
  | { readonly kind: (typeof OF_TWO_WIRES)[number]; readonly other: number }
  | {
      readonly kind: 'swap';
      readonly part: (typeof SWAPS)[number];
      readonly first: number;
      readonly second: number;
    }
);

/** A flaky wire is wrong once in this many times, unless its name says otherwise. */
const FLAKY_ODDS = 10;

/** All flaky wires of a chip fail together, at the rate of the worst. 0 if it has none. */
export function flakyOdds(defects: readonly Unlisted[]): number {
  const odds = defects.flatMap((each) => (each.kind === 'flaky' ? (each.odds ?? FLAKY_ODDS) : []));
  return odds.length === 0 ? 0 : Math.min(...odds);
}

const DRAWING_ATTEMPTS = 10_000;

/** Its own node, and the other wire of a bridge. */
export function nodesOfUnlisted(defect: Unlisted): number[] {
  return 'other' in defect ? [defect.node, defect.other] : [defect.node];
}

/** The nodes whose values it changes. */
export function victimsOf(defect: Unlisted): number[] {
  return defect.kind === 'follows' ? [defect.node] : nodesOfUnlisted(defect);
}

/** The input that a MUX takes when it is told to take `code`. */
export function codeTaken(defect: Unlisted, code: number): number {
  if (defect.kind !== 'swap') return code;
  const { part, first, second } = defect;
  if (part === 'sel') {
    const differ = ((code >> first) ^ (code >> second)) & 1;
    return code ^ (differ << first) ^ (differ << second);
  }
  if (code === first) return second;
  return code === second ? first : code;
}

export function unlistedName(fabric: Fabric, defect: Unlisted): string {
  const resource = nodeName(fabric, defect.node);
  if (defect.kind === 'swap')
    return `${resource}:swap-${defect.part}${defect.first}-${defect.part}${defect.second}`;
  const other = 'other' in defect ? `-${nodeName(fabric, defect.other)}` : '';
  return `${resource}:${defect.kind}${other}`;
}

/** Nothing, if the name is not of these kinds. */
export function parseUnlisted(fabric: Fabric, name: string, at?: Location): Unlisted | undefined {
  const [resource, text = '', ...rest] = name.split(':').map((part) => part.trim());
  const word = rest.length === 0 ? text.toLowerCase() : '';
  const refuse = (remedy: string): Error =>
    badInput(`unknown fault ${quote(name)}: ${remedy}.`, at);
  const muxNamed = (mux: string): number => {
    const node = findNode(fabric, mux, at);
    if (isMux(fabric.graph.kind[node])) return node;
    throw refuse(`${nodeName(fabric, node)} is no wire or MUX. Name one that is`);
  };

  const ofOne = OF_ONE_WIRE.find((kind) => word === kind);
  if (ofOne !== undefined) return { kind: ofOne, node: muxNamed(resource) };
  const odds = /^flaky-([1-9]\d{0,8})$/.exec(word)?.[1];
  if (odds !== undefined) return { kind: 'flaky', node: muxNamed(resource), odds: Number(odds) };
  const ofTwo = OF_TWO_WIRES.find((kind) => word.startsWith(`${kind}-`));
  if (ofTwo !== undefined) {
    const node = muxNamed(resource);
    const other = muxNamed(text.slice(ofTwo.length + 1));
    if (node === other) throw refuse('a bridge needs two wires. Name another');
    return { kind: ofTwo, node, other };
  }
  const swap = /^swap-(sel|in)(\d+)-\1(\d+)$/.exec(word);
  if (swap === null) return undefined;
  const node = muxNamed(resource);
  const part = swap[1] === 'sel' ? 'sel' : 'in';
  const first = Number(swap[2]);
  const second = Number(swap[3]);
  const count = partCount(fabric, node, part);
  if (first === second || Math.max(first, second) >= count)
    throw refuse(`that MUX has ${count} of those. Name two of them, from ${part}0`);
  return { kind: 'swap', node, part, first, second };
}

/** A defect of any kind alike, on resources that are not `taken`, which it adds to them. Nothing if few are left. */
export function drawUnlisted(
  fabric: Fabric,
  random: Random,
  taken: Set<number>,
): Unlisted | undefined {
  const { graph, faultModel } = fabric;
  const pick = <Item>(items: readonly Item[]): Item => items[random.below(items.length)];
  const isFree = (node: number): boolean =>
    isMux(graph.kind[node]) && faultModel.outputs(node) > 0 && !taken.has(node);
  const isFreeWire = (node: number): boolean => isFree(node) && isWire(graph.kind[node]);
  const kind = pick([...OF_ONE_WIRE, ...OF_TWO_WIRES, ...SWAPS]);
  const drawAt = (node: number): Unlisted | undefined => {
    if (kind === 'sel' || kind === 'in') {
      const count = isFree(node) ? partCount(fabric, node, kind) : 0;
      const [first, second] = random.shuffle([...Array(count).keys()]);
      return count < 2 ? undefined : { kind: 'swap', node, part: kind, first, second };
    }
    if (!isFreeWire(node)) return undefined;
    if (kind === 'inverted' || kind === 'floating' || kind === 'flaky') return { kind, node };
    const other = pick(nodesOfTile(fabric, graph.tile[node]));
    return other !== node && isFreeWire(other) ? { kind, node, other } : undefined;
  };
  for (let attempt = 0; attempt < DRAWING_ATTEMPTS; attempt++) {
    const defect = drawAt(random.below(graph.size));
    if (defect === undefined) continue;
    for (const node of nodesOfUnlisted(defect)) taken.add(node);
    return defect;
  }
  return undefined;
}

function partCount({ graph }: Fabric, node: number, part: 'sel' | 'in'): number {
  return part === 'sel' ? graph.bitCount[node] : graph.inputCount(node);
}
