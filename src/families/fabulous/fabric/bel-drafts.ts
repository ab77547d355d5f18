// The parts from which a BEL's behaviour is put together.
import type { Bits } from '../../../base/bits.js';
import { badInput } from '../../../base/errors.js';
import type { FaultClassName } from '../../../fabric/fault-model.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Bel, Model, ModelPad } from '../model/model.js';
import type { Draft, Drafts, Feed } from './drafts.js';
import type { BlockOf } from './fabulous.js';

export interface DraftPad {
  readonly receiver: Draft;
  readonly driver: Draft;
  readonly dataPin: Feed;
  readonly enablePin: Feed;
}

/** What a BEL adds besides its nodes. */
export interface Lowered {
  readonly site?: { readonly type: string; readonly nodes: readonly Draft[] };
  readonly pad?: DraftPad;
  readonly block?: BlockOf<Feed>;
}

export interface Primitive {
  /** The ports and features that a BEL of this type must have. */
  readonly needs: readonly string[];
  readonly isPad?: boolean;
  lower(bel: BelDrafts): Lowered;
}

/** The table of a gate. `output` is given the level of each pin. */
export function tableOf(pins: number, output: (...levels: number[]) => number): Bits {
  return new Uint8Array(1 << pins).map((_, row) =>
    output(...Array.from({ length: pins }, (_, pin) => (row >> pin) & 1)),
  );
}

export const NOT = tableOf(1, (level) => 1 - level);
export const MAJORITY = tableOf(3, (first, second, third) => Number(first + second + third >= 2));

export type DraftBody = Omit<Draft, 'tile' | 'label'>;

/** With no class, it has no listed faults. */
export function gate(table: Bits, inputs: readonly Feed[], faultClass?: FaultClassName): DraftBody {
  return { kind: NodeKind.Gate, inputs, table, faultClass };
}

/** Makes the nodes of one BEL. A part is named by the BEL's letter, and an output by its wire. */
export class BelDrafts {
  constructor(
    readonly drafts: Drafts,
    readonly model: Model,
    private readonly bel: Bel,
    private readonly pad?: ModelPad,
  ) {}

  has(feature: string): boolean {
    return this.bel.features.has(feature);
  }

  input(port: string): string {
    return this.required(this.bel.inputs, port);
  }

  address(feature: string): number {
    return this.required(this.bel.features, feature);
  }

  part(name: string, body: DraftBody): Draft {
    const { tile, letter } = this.bel;
    return this.drafts.add({ tile, label: name === '' ? letter : `${letter}.${name}`, ...body });
  }

  /** The name of a wire inside the BEL. */
  innerWire(name: string): string {
    return `${this.bel.tile}.${this.bel.letter}.${name}`;
  }

  output(port: string, body: DraftBody): Draft {
    return this.drafts.drive(this.required(this.bel.outputs, port), body);
  }

  alias(port: string, draft: Draft): void {
    this.drafts.alias(this.required(this.bel.outputs, port), draft);
  }

  choice(feature: string, inputs: readonly [Feed, Feed], faultClass: FaultClassName): DraftBody {
    return { kind: NodeKind.LbOutput, inputs, addresses: [this.address(feature)], faultClass };
  }

  flipFlop(data: Feed, faultClass: FaultClassName, enable: Feed = this.drafts.high): DraftBody {
    const clock = this.bel.inputs.get('CLK') ?? this.drafts.dedicatedClock;
    return {
      kind: NodeKind.FlipFlop,
      inputs: [data, clock, enable],
      faultClass,
      hasInputFaults: faultClass !== 'block',
    };
  }

  driver(data: Feed, enable: Feed): Draft {
    const driver = (inputs: readonly Feed[]): Draft =>
      this.part('DRV', { kind: NodeKind.PadDriver, inputs });
    if (this.pad?.direction === 'input') return driver([]);
    if (this.pad?.direction === 'output') return driver([data, this.drafts.high]);
    return driver([
      data,
      this.model.padDrivesAt === 1 ? enable : this.part('OE', gate(NOT, [enable], 'io')),
    ]);
  }

  private required<Value>(parts: ReadonlyMap<string, Value>, name: string): Value {
    const part = parts.get(name);
    if (part !== undefined) return part;
    const { tile, letter, type } = this.bel;
    throw badInput(
      `${tile}.${letter} is a ${type} whose ${name} is of the wrong kind. Import the fabric's own files again.`,
    );
  }
}
