// What FABulous's BELs do, as MUXes, LUTs, gates and flip-flops. No model file says this.
import type { Bits } from '../../../base/bits.js';
import { badInput } from '../../../base/errors.js';
import type { FaultClassName } from '../../../fabric/fault-model.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Bel, Model, ModelPad } from '../model/model.js';
import type { Draft, Drafts, Feed } from './drafts.js';

export const LUT_SIZE = 4;

const tableOf = (pins: number, output: (...levels: number[]) => number): Bits =>
  new Uint8Array(1 << pins).map((_, row) => output(row & 1, (row >> 1) & 1, (row >> 2) & 1));
const NOT = tableOf(1, (level) => 1 - level);
const OR = tableOf(2, (one, other) => one | other);
const MAJORITY = tableOf(3, (first, second, third) => Number(first + second + third >= 2));
const RESET_OR_DATA = tableOf(3, (data, reset, resetLevel) => (reset === 1 ? resetLevel : data));

const INIT = Array.from({ length: 1 << LUT_SIZE }, (_, row) => `INIT[${row}]`);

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
}

interface Primitive {
  /** The ports and features that a BEL of this type must have. */
  readonly needs: readonly string[];
  readonly isPad?: boolean;
  lower(bel: BelDrafts): Lowered;
}

const PRIMITIVES = new Map<string, Primitive>([
  [
    'FABULOUS_LC',
    {
      needs: [
        'I0',
        'I1',
        'I2',
        'I3',
        'Ci',
        'SR',
        'EN',
        'O',
        'Co',
        'FF',
        'I0mux',
        'SET_NORESET',
        ...INIT,
      ],
      lower: logicCell,
    },
  ],
  ['IOBUF', { needs: ['IN', 'EN', 'OUT'], isPad: true, lower: padBuffer }],
  [
    'IO_1_bidirectional_frame_config_pass',
    { needs: ['I', 'T', 'O', 'Q'], isPad: true, lower: classicPad },
  ],
  ['GBUF', { needs: ['IN', 'OUT', 'INVERT'], lower: globalBuffer }],
  ['SYS_RESET', { needs: ['RESET'], lower: systemReset }],
]);

/** Adds a BEL's nodes. If its behaviour is not known, it adds none and gives nothing. */
export function lowerBel(
  drafts: Drafts,
  model: Model,
  bel: Bel,
  pad?: ModelPad,
): Lowered | undefined {
  const primitive = PRIMITIVES.get(bel.type);
  const has = (name: string): boolean =>
    bel.inputs.has(name) || bel.outputs.has(name) || bel.features.has(name);
  if (primitive === undefined || !primitive.needs.every(has)) return undefined;
  if ((primitive.isPad === true) !== (pad !== undefined)) return undefined;
  return primitive.lower(new BelDrafts(drafts, model, bel, pad));
}

function logicCell(bel: BelDrafts): Lowered {
  const [i0, i1, i2, i3, carryIn, reset, enable] = ['I0', 'I1', 'I2', 'I3', 'Ci', 'SR', 'EN'].map(
    (port) => bel.input(port),
  );
  const { low, high } = bel.drafts;
  const firstPin = bel.part('I0mux', bel.choice('I0mux', [i0, carryIn], 'carry'));
  const lut = bel.part('', {
    kind: NodeKind.Lut,
    inputs: [firstPin, i1, i2, i3],
    addresses: INIT.map((cell) => bel.address(cell)),
    faultClass: 'lut',
  });
  const carry = bel.output('Co', gate(MAJORITY, [carryIn, i1, i2], 'carry'));
  const resetLevel = bel.part('SET_NORESET', bel.choice('SET_NORESET', [low, high], 'ff'));
  const data = bel.part('D', gate(RESET_OR_DATA, [lut, reset, resetLevel], 'ff'));
  const resetEnables =
    bel.model.cellPriority === 'reset' ? [bel.part('CE', gate(OR, [enable, reset], 'ff'))] : [];
  const flipFlop = bel.part('FF', bel.flipFlop(data, 'ff', resetEnables.at(0) ?? enable));
  bel.output('O', bel.choice('FF', [lut, flipFlop], 'ff'));
  return { site: { type: 'logic', nodes: [lut, carry, data, ...resetEnables, flipFlop] } };
}

function padBuffer(bel: BelDrafts): Lowered {
  const receiver = bel.part('', { kind: NodeKind.PadInput, inputs: [], faultClass: 'io' });
  const registered = (feature: string, feed: Feed): DraftBody =>
    bel.choice(feature, [feed, bel.part(feature, bel.flipFlop(feed, 'io'))], 'io');
  const perhapsRegistered = (port: string): Feed =>
    bel.has(`${port}_REG`)
      ? bel.part(port, registered(`${port}_REG`, bel.input(port)))
      : bel.input(port);
  if (bel.has('OUT_REG')) bel.output('OUT', registered('OUT_REG', receiver));
  else bel.alias('OUT', receiver);
  const driver = bel.driver(perhapsRegistered('IN'), perhapsRegistered('EN'));
  return { pad: { receiver, driver, dataPin: bel.input('IN'), enablePin: bel.input('EN') } };
}

function classicPad(bel: BelDrafts): Lowered {
  const receiver = bel.part('', { kind: NodeKind.PadInput, inputs: [], faultClass: 'io' });
  const dataPin = bel.input('I');
  const enablePin = bel.input('T');
  bel.alias('O', receiver);
  bel.output('Q', bel.flipFlop(receiver, 'io'));
  return { pad: { receiver, driver: bel.driver(dataPin, enablePin), dataPin, enablePin } };
}

function globalBuffer(bel: BelDrafts): Lowered {
  const inverter = bel.part('INVERT', gate(NOT, [bel.input('IN')], 'ff'));
  bel.output('OUT', bel.choice('INVERT', [bel.input('IN'), inverter], 'ff'));
  return { site: { type: 'buffer', nodes: [inverter] } };
}

/** It is high only during a load. A design may count on that, so it is no constant. */
function systemReset(bel: BelDrafts): Lowered {
  bel.output('RESET', { kind: NodeKind.Unknown, inputs: [], restingLevel: 0 });
  return {};
}

type DraftBody = Omit<Draft, 'tile' | 'label'>;

function gate(table: Bits, inputs: readonly Feed[], faultClass: FaultClassName): DraftBody {
  return { kind: NodeKind.Gate, inputs, table, faultClass };
}

/** Makes the nodes of one BEL. A part is named by the BEL's letter, and an output by its wire. */
class BelDrafts {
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
    return { kind: NodeKind.FlipFlop, inputs: [data, clock, enable], faultClass };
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
