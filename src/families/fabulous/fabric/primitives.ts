// What FABulous's BELs do, as MUXes, LUTs, gates and flip-flops. No model file says this.
import { NodeKind } from '../../../fabric/graph.js';
import type { Bel, Model, ModelPad } from '../model/model.js';
import {
  BelDrafts,
  gate,
  MAJORITY,
  NOT,
  tableOf,
  type DraftBody,
  type Lowered,
  type Primitive,
} from './bel-drafts.js';
import { MULTIPLIER, REGISTER_FILE, WIDE_MUX } from './blocks.js';
import type { Draft, Drafts, Feed } from './drafts.js';

export const LUT_SIZE = 4;

const OR = tableOf(2, (one, other) => one | other);
const RESET_OR_DATA = tableOf(3, (data, reset, resetLevel) => (reset === 1 ? resetLevel : data));

const INIT = Array.from({ length: 1 << LUT_SIZE }, (_, row) => `INIT[${row}]`);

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
  ['MUX8LUT_frame_config_mux', WIDE_MUX],
  ['MUX8LUT', WIDE_MUX],
  ['RegFile_32x4', REGISTER_FILE],
  ['MULADD', MULTIPLIER],
  ['SYS_RESET', { needs: ['RESET'], lower: systemReset }],
]);

/** Adds a BEL's nodes. If its behaviour is not known, it adds none and gives nothing. */
export function lowerBel(
  drafts: Drafts,
  model: Model,
  bel: Bel,
  pad?: ModelPad,
): (Lowered & { readonly nodes: readonly Draft[] }) | undefined {
  const primitive = PRIMITIVES.get(bel.type);
  const has = (name: string): boolean =>
    bel.inputs.has(name) || bel.outputs.has(name) || bel.features.has(name);
  if (primitive === undefined || !primitive.needs.every(has)) return undefined;
  if ((primitive.isPad === true) !== (pad !== undefined)) return undefined;
  const first = drafts.all.length;
  const lowered = primitive.lower(new BelDrafts(drafts, model, bel, pad));
  return { ...lowered, nodes: drafts.all.slice(first) };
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
  const carry = bel.output('Co', {
    ...gate(MAJORITY, [carryIn, i1, i2], 'carry'),
    hasInputFaults: true,
  });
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
