// Which places each block may take, and at which nodes its nets start and end there.
import { badInput, ReweaveError } from '../../../base/errors.js';
import { counted, grouped, quote } from '../../../base/words.js';
import { pinOrderAround } from '../../../pnr/pin-order.js';
import { feedsOf, type Block, type LogicBlock, type PortBlock, type Role } from './blocks.js';
import type { PackedDesign } from './pack.js';
import type { Pin, PinFile } from './pin-file.js';
import type { LogicSite, PadSite, Place, Resources } from './resources.js';

const SMALLER = 'Use a smaller design or a larger fabric.';

const NEEDS = { input: 'an input', output: 'an output', both: 'three-state or two-way' };

/** Too few pads, which no other mapping can make up for. */
export class PadShortage extends ReweaveError {}

/** The node that drives a block's net. A held pin has no net, and gives its own. */
export function sourceAt(place: Place, isRegistered: boolean): number {
  if (place.kind === 'logic') return isRegistered ? place.flipFlop : place.lut;
  if (place.kind === 'port') return place.pad.receiver;
  return place.kind === 'inverter' ? place.gate : place.node;
}

export function isRegistered(block: Block): boolean {
  return block.kind === 'logic' && block.flipFlop !== undefined;
}

/** The node of any pin but a LUT's. */
export function pinAt(place: Place, role: Role): number {
  if (place.kind === 'port') return role === 'enable' ? place.enable : place.data;
  if (place.kind !== 'logic') return place.kind === 'inverter' ? place.input : place.node;
  return role === 'lut' || role === 'data' ? place.lut : place[role];
}

/** For each input of a LUT, the pins that it may take. Nothing, if the site cannot hold the table. */
export function lutPinChoices(
  { inputs, table }: LogicBlock,
  { lut, usablePins }: LogicSite,
  { hindrances }: Resources,
): (readonly number[])[] | undefined {
  if (hindrances.isBlocked(lut) || inputs.length > usablePins.length) return undefined;
  const stuck = hindrances.stuckCells(lut);
  if (stuck.length === 0) return inputs.map(() => usablePins);
  return pinOrderAround(table, stuck, usablePins)?.map((pin) => [pin]);
}

export class Seats {
  readonly places: readonly Place[];
  /** By block, then place. */
  private readonly allowed: Uint8Array;

  constructor(
    readonly design: PackedDesign,
    readonly resources: Resources,
    private readonly pins: ReadonlyMap<string, Pin>,
    private readonly pinFile: PinFile,
  ) {
    const { blocks } = design;
    const { cells, inverters, pads } = resources;
    const held = blocks.flatMap((block) => (block.kind === 'pin' ? block.pin : []));
    this.places = [...cells, ...inverters, ...pads, ...held];
    this.allowed = new Uint8Array(blocks.length * this.places.length);
    // Most cells are alike but for their nets, and ask the same of a site's flip-flop.
    const verdicts = new Map<string, boolean[]>();
    blocks.forEach((block, index) => {
      const row = index * this.places.length;
      if (block.kind === 'port') {
        for (const site of this.padsFor(
          block,
          held.map(({ node }) => node),
        ))
          this.allowed[row + this.places.indexOf(site)] = 1;
      } else if (block.kind === 'pin') this.allowed[row + this.places.indexOf(block.pin)] = 1;
      else {
        const needs = feedsOf(block).map(([role, feed]) =>
          role === 'lut' ? '' : `${role}${typeof feed === 'string' ? '' : feed}`,
        );
        const key = block.kind + needs.join('');
        const works =
          verdicts.get(key) ??
          this.places.map((place) => place.kind === block.kind && this.works(block, place));
        verdicts.set(key, works);
        this.places.forEach((place, at) => {
          const holdsTable = (): boolean =>
            block.kind !== 'logic' ||
            place.kind !== 'logic' ||
            lutPinChoices(block, place, resources) !== undefined;
          this.allowed[row + at] = Number(works[at] && holdsTable());
        });
      }
    });
  }

  allows(block: number, place: number): boolean {
    return this.allowed[block * this.places.length + place] === 1;
  }

  choicesOf(block: number): number[] {
    return [...this.places.keys()].filter((place) => this.allows(block, place));
  }

  /** Learns that a block does not route from a place, unless it has no other. */
  ruleOut(block: number, place: number): void {
    if (this.choicesOf(block).length > 1) this.allowed[block * this.places.length + place] = 0;
  }

  /** Why no place is left for a block. */
  shortage(block: Block): ReweaveError {
    const { fabric, cells, faults } = this.resources;
    const alike = this.design.blocks.filter(({ kind }) => kind === block.kind).length;
    const working = faults.length > 0 ? 'working ' : '';
    if (block.kind === 'port') {
      const cause = `${fabric.name} has no ${working}pad left for ${quote(block.port)}, which is ${NEEDS[block.direction]}: the design needs ${counted(alike, 'pad')}.`;
      return new PadShortage('does-not-fit', cause, SMALLER);
    }
    if (block.kind !== 'logic')
      return new ReweaveError(
        'does-not-fit',
        `no ${working}global buffer is left for ${quote(block.name)}.`,
        'Use the rising edge.',
      );
    const hindrance =
      faults.length > 0
        ? 'the faults leave too few of use'
        : "a tile's flip-flops share one clock, enable and reset";
    const reason = alike > cells.length ? '' : `, but ${hindrance}`;
    const cause = `the design needs ${counted(alike, 'logic cell')}, and ${fabric.name} has ${grouped(cells.length)}${reason}.`;
    return new ReweaveError('does-not-fit', cause, SMALLER);
  }

  /** Whether all but a LUT's own pins are in order. */
  private works(block: Block, place: Place): boolean {
    const { resources } = this;
    const sends = block.kind !== 'port' || block.isRead;
    if (sends && !resources.canSend(sourceAt(place, isRegistered(block)))) return false;
    if (place.kind === 'logic' && isRegistered(block) && !place.canRegister) return false;
    if (place.kind === 'port' && place.pad.direction !== 'input' && !place.obeysEnable)
      return false;
    return feedsOf(block).every(([role, feed]) => {
      const isIdle = role === 'enable' && place.kind === 'port' && place.pad.direction !== 'both';
      if (role === 'lut' || isIdle) return true;
      const pin = pinAt(place, role);
      return typeof feed === 'string'
        ? resources.isFed(pin)
        : resources.tie(pin, feed) !== undefined;
    });
  }

  private padsFor(block: PortBlock, heldNodes: readonly number[]): PadSite[] {
    const { port, direction } = block;
    const facesRight = ({ pad }: PadSite): boolean =>
      pad.direction === 'both' || pad.direction === direction;
    const pin = this.pins.get(port);
    const pinned = this.resources.pads.find(({ pad }) => pad === pin?.pad);
    if (pinned === undefined) {
      // A pad that the rig holds at a level has a job of its own.
      const free = this.resources.pads.filter(
        (site) =>
          !this.pinFile.namedPads.has(site.pad) &&
          site.pad.held === undefined &&
          !heldNodes.includes(site.enable) &&
          facesRight(site) &&
          this.works(block, site),
      );
      const { pinout } = this.pinFile;
      const isOutput = direction !== 'input';
      const kept = pinout.keptPad(port, isOutput, (bel) => free.some(({ pad }) => pad.bel === bel));
      if (kept !== undefined) return free.filter(({ pad }) => pad.bel === kept);
      const safe = free.filter(({ pad }) => !isOutput || !pinout.inputPads.has(pad.bel));
      // A Tiny Tapeout project calls them ui_in and uo_out.
      const boardName = port.replace(/^(ui)_in\[|^(uo)_out\[/, '$1$2[');
      const namesake = safe.filter(({ pad }) => pad.pin === port || pad.pin === boardName);
      return namesake.length > 0 && !pinout.has(namesake[0].pad.bel) ? namesake : safe;
    }
    const { bel, pin: boardPin } = pinned.pad;
    if (!facesRight(pinned)) {
      const cause = `pad ${bel} (${boardPin}) is only ${NEEDS[pinned.pad.direction]}, and ${quote(port)} is ${NEEDS[direction]}.`;
      throw badInput(`${cause} Choose another pad.`, pin?.at);
    }
    if (!this.works(block, pinned))
      throw badInput(
        `pad ${bel} is faulty, so ${quote(port)} cannot use it. Choose another pad.`,
        pin?.at,
      );
    return [pinned];
  }
}
