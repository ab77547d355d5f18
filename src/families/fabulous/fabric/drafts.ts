// The nodes of a graph while it is being put together. They get their numbers last, tile by tile.
import type { Bits } from '../../../base/bits.js';
import type { FaultClassName } from '../../../fabric/fault-model.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Model, Pip } from '../model/model.js';

/** A node, or the name of a wire, which stands for the node that drives it. */
export type Feed = Draft | string;

export interface Draft {
  /** Empty for a node that lies in no tile. */
  readonly tile: string;
  readonly label: string;
  readonly kind: NodeKind;
  readonly inputs: readonly Feed[];
  /** Where the chip stores its select bits or its table. */
  readonly addresses?: readonly number[];
  /** The table of a gate. */
  readonly table?: Bits;
  /** The class of its faults. Without one, it has none. */
  readonly faultClass?: FaultClassName | undefined;
  /** Whether its inputs can be stuck, as those of a MUX always can. */
  readonly hasInputFaults?: boolean;
  /** For a MUX of the switch matrix, the pip of each input. A spare code has none. */
  readonly pips?: readonly (Pip | undefined)[];
  readonly restingLevel?: 0 | 1;
}

export class Drafts {
  readonly all: Draft[] = [];
  readonly low = this.constant('GND', 0);
  readonly high = this.constant('VCC', 1);
  readonly dedicatedClock = this.add({
    tile: '',
    label: 'UserCLK',
    kind: NodeKind.Unknown,
    inputs: [],
  });
  private readonly drivers = new Map<string, Draft>();
  private readonly resolved = new Map<string, Draft>();
  private readonly plainPips = new Map<string, Pip>();

  constructor(private readonly model: Model) {
    const choices = new Map<string, Pip[]>();
    for (const pip of model.pips) {
      if (pip.addresses.length === 0) this.plainPips.set(pip.to, pip);
      else if (choices.has(pip.to)) choices.get(pip.to)?.push(pip);
      else choices.set(pip.to, [pip]);
    }
    for (const [wire, pips] of choices) this.addSwitch(wire, pips);
  }

  add(draft: Draft): Draft {
    this.all.push(draft);
    return draft;
  }

  /** Adds a node that is named after the wire which it drives. */
  drive(wire: string, draft: Omit<Draft, 'tile' | 'label'>): Draft {
    const dot = wire.indexOf('.');
    const added = this.add({ tile: wire.slice(0, dot), label: wire.slice(dot + 1), ...draft });
    this.drivers.set(wire, added);
    return added;
  }

  /** Lets a node drive a wire whose name it does not bear. */
  alias(wire: string, draft: Draft): void {
    this.drivers.set(wire, draft);
  }

  /** The node behind a feed, once all drivers are added. A wire that nothing drives gets one of unknown value. */
  resolve(feed: Feed): Draft {
    if (typeof feed !== 'string') return feed;
    const known = this.resolved.get(feed);
    if (known !== undefined) return known;
    const draft = this.driverOf(feed);
    this.resolved.set(feed, draft);
    return draft;
  }

  private driverOf(feed: string): Draft {
    const wire = this.plainPipsTo(feed).at(0)?.from ?? feed;
    const level = this.model.tied.get(wire);
    if (level !== undefined) return level === 1 ? this.high : this.low;
    return this.drivers.get(wire) ?? this.drive(wire, { kind: NodeKind.Unknown, inputs: [] });
  }

  /** The plain wires that lead to a wire, from first to last. */
  plainPipsTo(wire: string): Pip[] {
    const chain: Pip[] = [];
    for (let pip = this.plainPips.get(wire); pip !== undefined; pip = this.plainPips.get(pip.from))
      chain.push(pip);
    return chain.reverse();
  }

  private constant(label: string, level: number): Draft {
    return this.add({
      tile: '',
      label,
      kind: NodeKind.Constant,
      inputs: [],
      table: Uint8Array.of(level),
    });
  }

  /** Inputs go in the order of their codes, so the graph's selects are plain binary numbers. */
  private addSwitch(wire: string, pips: readonly Pip[]): void {
    const codeOf = (values: readonly number[]): number =>
      values.reduce((code, value, bit) => code | (value << bit), 0);
    const upwards = pips.map(({ values }) => codeOf(values));
    const downwards = pips.map(({ values }) => codeOf(values.toReversed()));
    // A spec need not list the lowest bit first. The right order leaves no gaps between the codes.
    const isReversed = Math.max(...downwards) < Math.max(...upwards);
    const codes = isReversed ? downwards : upwards;
    const byCode = Array.from(
      { length: Math.max(...codes) + 1 },
      (_, code): Pip | undefined => pips[codes.indexOf(code)],
    );
    this.drive(wire, {
      kind: NodeKind.Wire,
      inputs: byCode.map((pip) => pip?.from ?? this.low),
      addresses: isReversed ? pips[0].addresses.toReversed() : pips[0].addresses,
      faultClass: 'mux',
      pips: byCode,
    });
  }
}
