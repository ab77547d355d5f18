// A fixed pin whose own constant is out of reach, such as a pad's enable, can take its level from a LUT.
import { Configuration } from '../../fabric/configuration.js';
import type { Site } from '../../fabric/fabric.js';
import { NodeKind } from '../../fabric/graph.js';
import { levelOf, type Link, type TracedDesign } from '../../fabric/traced-design.js';

/**
 * The design with a LUT as the source of each of `stranded`: the nearest free one, or else one that
 * has that level already. Those links keep their broken routes, for the router to replace.
 */
export function withConstantCells(
  design: TracedDesign,
  sites: readonly Site[],
  stranded: readonly Link[],
): TracedDesign {
  if (stranded.length === 0) return design;
  const { fabric, logicBits } = design.configuration;
  const { graph, tiles } = fabric;
  const configuration = new Configuration(fabric, logicBits.slice());
  const linksInto = new Map(design.linksInto);
  const lutOf = ({ nodes }: Site): number[] =>
    nodes.filter((node) => graph.kind[node] === NodeKind.Lut);

  const lutFor = ({ source, route }: Link): number | undefined => {
    const [level] = configuration.cells(source);
    const pin = tiles[graph.tile[route[route.length - 1]]];
    const distance = ({ tile }: Site): number =>
      Math.abs(tiles[tile].x - pin.x) + Math.abs(tiles[tile].y - pin.y);
    const near = sites.toSorted((left, right) => distance(left) - distance(right));
    const free = near.filter(({ nodes }) => !nodes.some((node) => linksInto.has(node)));
    // The output of a registered cell is taken by its flip-flop.
    const givesLevel = (lut: number): boolean =>
      levelOf(configuration, lut) === level &&
      design.links.some((link) => link.source === lut && link.route.length > 0);
    const lut = free.flatMap(lutOf).at(0) ?? near.flatMap(lutOf).find(givesLevel);
    if (lut === undefined) return undefined;
    configuration.setTable(lut, new Uint8Array(graph.bitCount[lut]).fill(level));
    linksInto.set(lut, []);
    return lut;
  };

  const replaced = new Map(
    stranded.map((link) => [link, { ...link, source: lutFor(link) ?? link.source }]),
  );
  const replace = (links: readonly Link[]): Link[] =>
    links.map((link) => replaced.get(link) ?? link);
  for (const [node, links] of linksInto) linksInto.set(node, replace(links));
  return { ...design, configuration, links: replace(design.links), linksInto };
}
