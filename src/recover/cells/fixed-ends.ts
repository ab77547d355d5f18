// The pads and blocks of a design. The board is wired and blocks never move, so these have no stand-in.
import { ReweaveError } from '../../base/errors.js';
import { ConstantLevels } from '../../fabric/constant-levels.js';
import type { Site } from '../../fabric/fabric.js';
import type { Fault } from '../../fabric/fault-model.js';
import { isMux, NodeKind } from '../../fabric/graph.js';
import { nodeName } from '../../fabric/names.js';
import { readersOf } from '../../fabric/readers.js';
import type { Link, TracedDesign } from '../../fabric/traced-design.js';
import type { Reach } from './reach.js';

export class FixedEnds {
  private readonly movable: ReadonlySet<number>;

  constructor(
    private readonly design: TracedDesign,
    sites: readonly Site[],
  ) {
    this.movable = new Set(sites.flatMap(({ nodes }) => nodes));
  }

  /** Leaves out each fault that holds a fixed pin at the level which the design gives it anyway. */
  harmful(faults: readonly Fault[]): Fault[] {
    const constants = new ConstantLevels(this.design.configuration);
    const fixed = new Set(this.design.links.flatMap((link) => this.fixedNodesOf(link)));
    return faults.filter(
      (fault) =>
        fault.site !== 'output' ||
        fault.isSuspect === true ||
        !fixed.has(fault.node) ||
        constants.at(fault.node) !== fault.value,
    );
  }

  /**
   * Refuses faults that leave a pad or a block's pin with no way in or out. Gives the links to pins
   * that their constants can no longer reach, though other signals can.
   */
  check(reach: Reach): Link[] {
    const { design, movable } = this;
    const { hindrances } = reach;
    const { graph } = hindrances.fabric;
    const cellNodes = [...movable];
    const stranded: Link[] = [];
    for (const link of design.links) {
      const { source, route, reader } = link;
      const isFixedSource = !movable.has(source);
      if (isFixedSource && hindrances.isBlocked(source)) throw this.cutOff(this.sourceName(link));
      const end = route.at(-1);
      const isSound = route.every((mux) => hindrances.takes(mux, design.configuration.code(mux)));
      if (end === undefined || isSound) continue;
      const isConstant = graph.kind[source] === NodeKind.Constant;
      if (isFixedSource && !isConstant && !reach.canLeave(source))
        throw this.cutOff(this.sourceName(link));
      if (movable.has(reader)) continue;
      if (isFixedSource ? reach.joins(source, end) : reach.joinsAny(cellNodes, end)) continue;
      if (!isConstant || !reach.joinsAny(cellNodes, end))
        throw this.cutOff(this.pinName(link, end));
      stranded.push(link);
    }
    return stranded;
  }

  /** A link's source if that cannot move, and the MUXes that lead nowhere but to its fixed pin. */
  private fixedNodesOf({ source, route, reader }: Link): number[] {
    const { fabric } = this.design.configuration;
    const { starts, readers } = readersOf(fabric);
    if (this.movable.has(reader)) return [];
    const hasOtherUses = (mux: number, step: number): boolean =>
      step + 1 < route.length &&
      readers
        .subarray(starts[mux], starts[mux + 1])
        .some((other) => isMux(fabric.graph.kind[other]) && other !== route[step + 1]);
    const ownMuxes = route.slice(route.findLastIndex(hasOtherUses) + 1);
    return this.movable.has(source) ? ownMuxes : [source, ...ownMuxes];
  }

  private sourceName({ source }: Link): string {
    return nodeName(this.design.configuration.fabric, source);
  }

  private pinName({ reader, pin }: Link, end: number): string {
    const { roots, configuration } = this.design;
    return reader < 0 ? roots[pin].name : nodeName(configuration.fabric, end);
  }

  private cutOff(what: string): ReweaveError {
    return new ReweaveError(
      'unrecoverable',
      `cannot recover: the faults cut off ${what}, and pads and blocks never move.`,
      'Build the design again on other pads or blocks, or replace the chip.',
    );
  }
}
