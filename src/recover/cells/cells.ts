// The parts of a traced design that can move, and where each may go on a chip with faults.
import type { Site } from '../../fabric/fabric.js';
import { NodeKind } from '../../fabric/graph.js';
import type { Link, TracedDesign } from '../../fabric/traced-design.js';

/** What a design has in one site. */
export interface PlacedCell {
  readonly home: Site;
  /** Its nodes in use, and the links that they read. */
  readonly nodes: readonly number[];
  readonly links: readonly Link[];
  /** A fixed wire, such as a carry, ties it to another site. */
  readonly isAnchored: boolean;
}

export function cellsOf(
  { linksInto, links, configuration }: TracedDesign,
  sites: readonly Site[],
): PlacedCell[] {
  const { kind } = configuration.fabric.graph;
  return sites.flatMap((home): PlacedCell[] => {
    const nodes = home.nodes.filter((node) => linksInto.has(node));
    const crosses = ({ source, reader, route }: Link): boolean => {
      if (nodes.includes(source) === nodes.includes(reader)) return false;
      return (
        route.length === 0 ||
        (kind[source] === NodeKind.Gate && configuration.fabric.graph.inputCount(source) > 1)
      );
    };
    if (nodes.length === 0) return [];
    return [
      {
        home,
        nodes,
        links: nodes.flatMap((node) => linksInto.get(node) ?? []),
        isAnchored: links.some(crosses),
      },
    ];
  });
}

/** The node that does in `site` what `node` does in its home. */
export function twinIn(site: Site, { home }: PlacedCell, node: number): number {
  return site.nodes[home.nodes.indexOf(node)];
}
