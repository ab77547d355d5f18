// Where the blocks stand, and the rule that keeps that legal: the cells of a tile share one wire each for
// their clock, enable and reset, so two cells that want different nets on one cannot be neighbours.
import type { Random } from '../../../base/random.js';
import type { PackedDesign } from './pack.js';
import { isRegistered, pinAt, type Seats } from './seats.js';

export const NOWHERE = -1;

const SHARED_ROLES = ['clock', 'enable', 'reset'] as const;

export class Placement {
  readonly placeOf: Int32Array;
  readonly occupant: Int32Array;
  private readonly design: PackedDesign;
  /** By block and by place, then by shared role: the net wanted, and the wire that must carry it. */
  private readonly wantedNets: Int32Array;
  private readonly trunks: Int32Array;
  /** By node: how many cells use a trunk, and for which net. */
  private readonly trunkUsers: Int32Array;
  private readonly trunkNet: Int32Array;

  constructor(readonly seats: Seats) {
    const { design, places, resources } = seats;
    const { blocks, roleOf, netOf, sinkOf } = design;
    const roles = SHARED_ROLES.length;
    this.design = design;
    this.placeOf = new Int32Array(blocks.length).fill(NOWHERE);
    this.occupant = new Int32Array(places.length).fill(NOWHERE);
    this.wantedNets = new Int32Array(roles * blocks.length).fill(NOWHERE);
    this.trunks = new Int32Array(roles * places.length);
    this.trunkUsers = new Int32Array(resources.fabric.graph.size);
    this.trunkNet = new Int32Array(resources.fabric.graph.size);
    SHARED_ROLES.forEach((role, index) => {
      sinkOf.forEach((block, connection) => {
        if (roleOf[connection] === role && isRegistered(blocks[block]))
          this.wantedNets[roles * block + index] = netOf[connection];
      });
      places.forEach((place, at) => {
        if (place.kind === 'logic')
          this.trunks[roles * at + index] = resources.trunkOf(pinAt(place, role));
      });
    });
  }

  /** A first placement. Flip-flops with the same controls fill tiles together, so that few are wasted. */
  fill(random: Random): void {
    const { seats, occupant } = this;
    const { blocks } = this.design;
    const { places, resources } = seats;
    const tileRank = random.shuffle([...resources.fabric.tiles.keys()]);
    // Two-way pads are kept for the ports that need them.
    const rank = places.map((place) =>
      place.kind === 'port' ? Number(place.pad.direction === 'both') : tileRank[place.tile],
    );
    const choices = blocks.map((_, block) =>
      seats.choicesOf(block).sort((left, right) => rank[left] - rank[right]),
    );
    const order = [...blocks.keys()].sort(
      (left, right) =>
        this.compareControls(left, right) || choices[left].length - choices[right].length,
    );
    const settle = (block: number): boolean => {
      const free = choices[block].find(
        (place) => occupant[place] === NOWHERE && this.canStand(block, place),
      );
      if (free !== undefined) this.put(block, free);
      return free !== undefined;
    };
    const evict = (block: number, place: number): boolean => {
      const other = occupant[place];
      if (other === NOWHERE) return false;
      this.lift(other);
      if (this.canStand(block, place)) {
        this.put(block, place);
        if (settle(other)) return true;
        this.lift(block);
      }
      this.put(other, place);
      return false;
    };
    for (const block of order) {
      if (!settle(block) && !choices[block].some((place) => evict(block, place)))
        throw seats.shortage(blocks[block]);
    }
  }

  /** Moves a block, and any that stands in its new place to its old one. False if that is not legal. */
  swap(block: number, to: number): boolean {
    const from = this.placeOf[block];
    const other = this.occupant[to];
    if (!this.seats.allows(block, to) || (other !== NOWHERE && !this.seats.allows(other, from)))
      return false;
    this.lift(block);
    if (other !== NOWHERE) this.lift(other);
    if (this.canStand(block, to)) {
      this.put(block, to);
      if (other === NOWHERE) return true;
      if (this.canStand(other, from)) {
        this.put(other, from);
        return true;
      }
      this.lift(block);
    }
    this.put(block, from);
    if (other !== NOWHERE) this.put(other, to);
    return false;
  }

  private canStand(block: number, place: number): boolean {
    for (let role = 0; role < SHARED_ROLES.length; role++) {
      const net = this.wantedNets[SHARED_ROLES.length * block + role];
      const trunk = this.trunks[SHARED_ROLES.length * place + role];
      if (net !== NOWHERE && this.trunkUsers[trunk] > 0 && this.trunkNet[trunk] !== net)
        return false;
    }
    return true;
  }

  private put(block: number, place: number): void {
    this.placeOf[block] = place;
    this.occupant[place] = block;
    this.claim(block, place, 1);
  }

  private lift(block: number): void {
    this.occupant[this.placeOf[block]] = NOWHERE;
    this.claim(block, this.placeOf[block], -1);
  }

  private claim(block: number, place: number, users: number): void {
    for (let role = 0; role < SHARED_ROLES.length; role++) {
      const net = this.wantedNets[SHARED_ROLES.length * block + role];
      if (net === NOWHERE) continue;
      const trunk = this.trunks[SHARED_ROLES.length * place + role];
      this.trunkNet[trunk] = net;
      this.trunkUsers[trunk] += users;
    }
  }

  /** Groups blocks by their controls. One that lacks a control follows those that have it. */
  private compareControls(left: number, right: number): number {
    for (let role = 0; role < SHARED_ROLES.length; role++) {
      const difference =
        this.wantedNets[SHARED_ROLES.length * right + role] -
        this.wantedNets[SHARED_ROLES.length * left + role];
      if (difference !== 0) return difference;
    }
    return 0;
  }
}
