// Turns a model into the MUX graph. Plain wires vanish: a MUX's input is the node behind them.
import { badInput } from '../../../base/errors.js';
import { groupBy } from '../../../base/group.js';
import type { Site, Tile } from '../../../fabric/fabric.js';
import { MuxGraph, NodeKind } from '../../../fabric/graph.js';
import type { Description } from '../model/description.js';
import { modelOf } from '../model/model-of.js';
import type { Bel, Model } from '../model/model.js';
import { Drafts, type Draft, type Feed } from './drafts.js';
import type { Block, BlockOf, BondedPad, Fabulous } from './fabulous.js';
import { fabulousFaultModel } from './fault-model.js';
import { lowerBel, LUT_SIZE } from './primitives.js';

/** FABulous gives a LUT no delay, so it counts as one pip of the usual delay. */
const LUT_DELAY_PS = 400;

export function buildFabulous(description: Description, file?: string): Fabulous {
  const model = modelOf(description, file);
  const drafts = new Drafts(model);
  const padOfBel = new Map(model.pads.map((pad) => [pad.bel, pad]));
  const lowered = new Map(
    model.bels.map((bel) => [bel, lowerBel(drafts, model, bel, padOfBel.get(belName(bel)))]),
  );
  const opaqueInputs = model.bels.flatMap((bel) =>
    lowered.get(bel) === undefined
      ? [...bel.inputs].map(([port, wire]) => ({ name: `${belName(bel)}.${port}`, wire }))
      : [],
  );
  const draftPads = new Map([...lowered].map(([bel, parts]) => [belName(bel), parts?.pad]));
  // Resolving a wire that nothing drives adds a node, so all are resolved before any is numbered.
  for (const { inputs } of [...drafts.all]) for (const feed of inputs) drafts.resolve(feed);
  for (const { wire } of opaqueInputs) drafts.resolve(wire);
  for (const bel of model.bels) for (const wire of bel.inputs.values()) drafts.resolve(wire);

  const { nodes, tiles } = inTileOrder(model, drafts.all);
  const numbers = new Map(nodes.map((draft, node) => [draft, node]));
  const nodeOf = (feed: Feed): number => numbers.get(drafts.resolve(feed)) ?? -1;
  const { graph, addresses, blankBits } = graphOf(nodes, tiles, nodeOf);
  const sites = [...lowered].flatMap(([bel, parts]): Site[] => {
    if (parts?.site === undefined) return [];
    const members = parts.site.nodes.map(nodeOf);
    return [
      { type: parts.site.type, name: belName(bel), tile: graph.tile[members[0]], nodes: members },
    ];
  });
  const pads = model.pads.map((pad): BondedPad => {
    const parts = draftPads.get(pad.bel);
    if (parts === undefined)
      throw badInput(
        `pad ${pad.bel} is a BEL of a kind that is not known. Leave it out of the chip's description.`,
        file === undefined ? undefined : { file },
      );
    return {
      ...pad,
      receiver: nodeOf(parts.receiver),
      driver: nodeOf(parts.driver),
      dataPin: nodeOf(parts.dataPin),
      enablePin: nodeOf(parts.enablePin),
    };
  });
  const clusterSize = Math.max(
    ...tiles.map(
      (_, tile) => sites.filter((site) => site.tile === tile && site.type === 'logic').length,
    ),
  );
  const restingLevels = new Map<number, 0 | 1>();
  nodes.forEach(({ restingLevel }, node) => {
    if (restingLevel !== undefined) restingLevels.set(node, restingLevel);
  });
  return {
    family: 'fabulous',
    name: model.name,
    fingerprint: model.fingerprint,
    description,
    model,
    graph,
    tiles,
    extent: `Its tiles are ${tiles[0].name} to ${tiles[tiles.length - 1].name}.`,
    logic: {
      lutSize: LUT_SIZE,
      lutDelayPs: LUT_DELAY_PS,
      clusterSize,
      clusterInputs: LUT_SIZE * clusterSize,
    },
    faultModel: fabulousFaultModel(graph, nodes),
    addresses,
    blankBits,
    constants: [nodeOf(drafts.low), nodeOf(drafts.high)],
    dedicatedClock: nodeOf(drafts.dedicatedClock),
    hasDedicatedClock: graph.inputs.includes(nodeOf(drafts.dedicatedClock)),
    restingLevels,
    pads,
    sites,
    blocks: [...lowered.values()].flatMap((parts) =>
      parts?.block ? numbered(parts.block, parts.nodes, nodeOf) : [],
    ),
    opaqueTypes: [
      ...new Set(
        model.bels.filter((bel) => lowered.get(bel) === undefined).map(({ type }) => type),
      ),
    ],
    opaquePins: opaqueInputs.map(({ name, wire }) => ({
      name,
      node: nodeOf(wire),
      quietAt: model.quiet.get(wire),
    })),
    pipsInto: (node, input) => {
      const feed = nodes[node].inputs.at(input);
      const pip = nodes[node].pips?.at(input);
      return [
        ...(typeof feed === 'string' ? drafts.plainPipsTo(feed) : []),
        ...(pip === undefined ? [] : [pip]),
      ];
    },
  };
}

function numbered(
  block: BlockOf<Feed>,
  nodes: readonly Feed[],
  nodeOf: (feed: Feed) => number,
): Block {
  const settings = Object.entries(block.settings).map(
    ([feature, feed]) => [feature, nodeOf(feed)] as const,
  );
  return {
    type: block.type,
    nodes: nodes.map(nodeOf),
    data: block.data.map(nodeOf),
    controls: block.controls.map(nodeOf),
    addresses: block.addresses.map((address) => address.map(nodeOf)),
    settings: Object.fromEntries(settings),
    outputs: block.outputs.map(nodeOf),
    state: block.state.map(nodeOf),
  };
}

function belName({ tile, letter }: Bel): string {
  return `${tile}.${letter}`;
}

/** Nodes that lie in no tile go last. */
function inTileOrder(model: Model, drafts: readonly Draft[]): { nodes: Draft[]; tiles: Tile[] } {
  const tileNumbers = new Map(model.tiles.map(({ name }, tile) => [name, tile]));
  const homes = drafts.map(({ tile }) => tileNumbers.get(tile) ?? model.tiles.length);
  const { starts, members } = groupBy(homes, model.tiles.length + 1);
  return {
    nodes: Array.from(members, (index) => drafts[index]),
    tiles: model.tiles.map(({ name, x, y }, tile) => ({
      name,
      x,
      y,
      z: 0,
      isSpare: false,
      firstNode: starts[tile],
      nodeCount: starts[tile + 1] - starts[tile],
    })),
  };
}

function graphOf(
  nodes: readonly Draft[],
  tiles: readonly Tile[],
  nodeOf: (feed: Feed) => number,
): Pick<Fabulous, 'graph' | 'addresses' | 'blankBits'> {
  const graph = new MuxGraph(
    nodes.length,
    nodes.reduce((sum, { inputs }) => sum + inputs.length, 0),
  );
  const addresses = Int32Array.from(nodes.flatMap((draft) => draft.addresses ?? []));
  const fixedBits: number[] = [];
  const labels = new Map<string, number>();
  let storedBits = 0;
  tiles.forEach(({ firstNode, nodeCount }, tile) =>
    graph.tile.fill(tile, firstNode, firstNode + nodeCount),
  );
  nodes.forEach(({ label, kind, inputs, addresses: stored = [], table, pips = [] }, node) => {
    if (!labels.has(label)) {
      labels.set(label, graph.labels.length);
      graph.labels.push(label);
    }
    graph.label[node] = labels.get(label) ?? 0;
    graph.kind[node] = kind;
    graph.inputs.set(inputs.map(nodeOf), graph.inputStart[node]);
    graph.inputStart[node + 1] = graph.inputStart[node] + inputs.length;
    graph.bitStart[node] = table === undefined ? storedBits : addresses.length + fixedBits.length;
    graph.bitCount[node] = (table ?? stored).length;
    graph.delayPs[node] =
      kind === NodeKind.Lut ? LUT_DELAY_PS : Math.max(0, ...pips.map((pip) => pip?.delayPs ?? 0));
    storedBits += stored.length;
    fixedBits.push(...(table ?? []));
  });
  const blankBits = new Uint8Array(addresses.length + fixedBits.length);
  blankBits.set(fixedBits, addresses.length);
  return { graph, addresses, blankBits };
}
