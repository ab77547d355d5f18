// FABulous's hard blocks, as gates and flip-flops. Their true netlists are whatever synthesis made of
// them, so faults are listed only on what any such netlist has: settings, stored bits and outputs.
import {
  gate,
  MAJORITY,
  tableOf,
  type BelDrafts,
  type DraftBody,
  type Lowered,
  type Primitive,
} from './bel-drafts.js';
import type { Draft, Feed } from './drafts.js';

const CHOICE = tableOf(3, (select, ifLow, ifHigh) => (select === 1 ? ifHigh : ifLow));
const AND = tableOf(2, (one, other) => one & other);
const UNLESS = tableOf(2, (data, clear) => data & (1 - clear));
const SUM = tableOf(3, (first, second, carry) => first ^ second ^ carry);
const PRODUCT_SUM = tableOf(4, (a, b, sum, carry) => (a & b) ^ sum ^ carry);
const PRODUCT_CARRY = tableOf(4, (a, b, sum, carry) => Number((a & b) + sum + carry >= 2));

const bus = (name: string, width: number): string[] =>
  Array.from({ length: width }, (_, bit) => `${name}${bit}`);

const choice = (select: Feed, ifLow: Feed, ifHigh: Feed): DraftBody =>
  gate(CHOICE, [select, ifLow, ifHigh]);
const listed = (body: DraftBody): DraftBody => ({ ...body, faultClass: 'block' });

/** One bit that steers many gates is a node of its own, so that it is stuck for them all at once. */
function settingsOf(bel: BelDrafts, features: readonly string[]): Record<string, Draft> {
  const { low, high } = bel.drafts;
  return Object.fromEntries(
    features.map((feature) => [
      feature,
      bel.part(feature, bel.choice(feature, [low, high], 'block')),
    ]),
  );
}

const MUX_DATA = ['A', 'B', 'C', 'D', 'E', 'F', 'G', 'H'];
const MUX_SELECTS = bus('S', 4);
const MUX_SETTINGS = ['c0', 'c1'];

export const WIDE_MUX: Primitive = {
  needs: [...MUX_DATA, ...MUX_SELECTS, ...MUX_SETTINGS, 'M_AB', 'M_AD', 'M_AH', 'M_EF'],
  lower: wideMux,
};

function wideMux(bel: BelDrafts): Lowered {
  const [a, b, c, d, e, f, g, h] = MUX_DATA.map((port) => bel.input(port));
  const selects = MUX_SELECTS.map((port) => bel.input(port));
  const [s0, s1, s2, s3] = selects;
  const settings = settingsOf(bel, MUX_SETTINGS);
  const { c0, c1 } = settings;
  // Unlike the others, this block is built of the very cells that its Verilog names.
  const cell = (select: Feed, ifLow: Feed, ifHigh: Feed): DraftBody => ({
    ...listed(choice(select, ifLow, ifHigh)),
    hasInputFaults: true,
  });
  const selectEH = bel.part('sEH', cell(c1, s3, s1));
  const selectEF = bel.part('sEF', cell(c1, s2, s0));
  const ab = bel.output('M_AB', cell(s0, a, b));
  const cd = bel.part('CD', cell(bel.part('sCD', cell(c0, s1, s0)), c, d));
  const ef = bel.output('M_EF', cell(selectEF, e, f));
  const gh = bel.part('GH', cell(bel.part('sGH', cell(c0, selectEH, selectEF)), g, h));
  const ad = bel.part('AD', cell(s1, ab, cd));
  const eh = bel.part('EH', cell(selectEH, ef, gh));
  const ah = bel.part('AH', cell(s3, ad, eh));
  const outputs = [
    ab,
    ef,
    bel.output('M_AD', cell(c0, cd, ad)),
    bel.output('M_AH', cell(c1, bel.part('EH_GH', cell(c0, gh, eh)), ah)),
  ];
  return {
    block: {
      type: 'mux',
      data: selects,
      controls: [],
      addresses: [],
      settings,
      outputs,
      state: [],
    },
  };
}

const ADDRESS_BITS = 5;
const WORD_BITS = 4;
const READ_PORTS = ['A', 'B'];

export const REGISTER_FILE: Primitive = {
  needs: [
    ...bus('D', WORD_BITS),
    ...bus('W_ADR', ADDRESS_BITS),
    'W_en',
    ...READ_PORTS.flatMap((port) => [
      ...bus(`${port}_ADR`, ADDRESS_BITS),
      ...bus(`${port}D`, WORD_BITS),
      `${port}D_reg`,
    ]),
  ],
  lower: registerFile,
};

function registerFile(bel: BelDrafts): Lowered {
  const inputs = (name: string, width: number): string[] =>
    bus(name, width).map((port) => bel.input(port));
  const data = inputs('D', WORD_BITS);
  const enable = bel.input('W_en');
  const writeAddress = inputs('W_ADR', ADDRESS_BITS);
  const readAddresses = READ_PORTS.map((port) => inputs(`${port}_ADR`, ADDRESS_BITS));
  const settings = settingsOf(
    bel,
    READ_PORTS.map((port) => `${port}D_reg`),
  );
  const words = decode(bel, writeAddress, enable).map((isWritten, word) =>
    data.map((feed, bit) => bel.part(`MEM${word}_${bit}`, bel.flipFlop(feed, 'block', isWritten))),
  );
  const outputs = READ_PORTS.flatMap((port, index) =>
    bus(`${port}D`, WORD_BITS).map((name, bit) => {
      const read = select(
        bel,
        `${name}_read`,
        readAddresses[index],
        words.map((word) => word[bit]),
      );
      const register = bel.part(`${port}D_reg${bit}`, bel.flipFlop(read, 'block'));
      return bel.output(name, listed(choice(settings[`${port}D_reg`], read, register)));
    }),
  );
  const addresses = [writeAddress, ...readAddresses];
  return {
    block: {
      type: 'memory',
      data,
      controls: [enable],
      addresses,
      settings,
      outputs,
      state: words.flat(),
    },
  };
}

/** A line for each address, which is high while that address is enabled. */
function decode(bel: BelDrafts, address: readonly Feed[], enable: Feed): Feed[] {
  return address.reduce<Feed[]>(
    (lines, bit, level) =>
      [UNLESS, AND].flatMap((table, value) =>
        lines.map((line, index) =>
          bel.part(`write${level}_${value * lines.length + index}`, gate(table, [line, bit])),
        ),
      ),
    [enable],
  );
}

/** The one of `feeds` that an address names. */
function select(
  bel: BelDrafts,
  name: string,
  address: readonly Feed[],
  feeds: readonly Feed[],
): Feed {
  const [chosen] = address.reduce(
    (left, bit, level) =>
      Array.from({ length: left.length / 2 }, (_, pair) =>
        bel.part(`${name}${level}_${pair}`, choice(bit, left[2 * pair], left[2 * pair + 1])),
      ),
    feeds,
  );
  return chosen;
}

const FACTOR_BITS = 8;
const SUM_BITS = 20;
const MULTIPLIER_SETTINGS = ['A_reg', 'B_reg', 'C_reg', 'ACC', 'signExtension', 'ACCout'];

export const MULTIPLIER: Primitive = {
  needs: [
    ...bus('A', FACTOR_BITS),
    ...bus('B', FACTOR_BITS),
    ...bus('C', SUM_BITS),
    ...bus('Q', SUM_BITS),
    'clr',
    ...MULTIPLIER_SETTINGS,
  ],
  lower: multiplier,
};

function multiplier(bel: BelDrafts): Lowered {
  const { low } = bel.drafts;
  const settings = settingsOf(bel, MULTIPLIER_SETTINGS);
  const clear = bel.input('clr');
  const data: Feed[] = [];
  const state: Draft[] = [];
  const operand = (name: string, width: number): Draft[] =>
    bus(name, width).map((port, bit) => {
      const register = bel.part(`${name}_reg${bit}`, bel.flipFlop(bel.input(port), 'block'));
      data.push(bel.input(port));
      return bel.part(`OP${port}`, choice(settings[`${name}_reg`], bel.input(port), register));
    });
  const product = multiply(bel, operand('A', FACTOR_BITS), operand('B', FACTOR_BITS));
  const sign = bel.part('sign', gate(AND, [settings.signExtension, product[product.length - 1]]));
  let carry = low;
  const outputs = operand('C', SUM_BITS).map((fromPins, bit) => {
    // The accumulator is needed before the sum that feeds it, so it names that by a wire.
    const total = bel.part(`ACC${bit}`, bel.flipFlop(bel.innerWire(`next${bit}`), 'block'));
    const addend = bel.part(`addend${bit}`, choice(settings.ACC, fromPins, total));
    const terms = [product.at(bit) ?? sign, addend, carry];
    const sum = bel.part(`sum${bit}`, gate(SUM, terms));
    if (bit < SUM_BITS - 1) carry = bel.part(`carry${bit}`, gate(MAJORITY, terms));
    bel.drafts.drive(bel.innerWire(`next${bit}`), gate(UNLESS, [sum, clear]));
    state.push(total);
    return bel.output(`Q${bit}`, listed(choice(settings.ACCout, sum, total)));
  });
  return {
    block: { type: 'multiplier', data, controls: [clear], addresses: [], settings, outputs, state },
  };
}

/** Long multiplication, lowest bit first. */
function multiply(bel: BelDrafts, one: readonly Feed[], other: readonly Feed[]): Feed[] {
  const { low } = bel.drafts;
  const product: Feed[] = [];
  other.forEach((multiplierBit, row) => {
    let carry = low;
    one.forEach((multiplicandBit, column) => {
      const terms = [multiplicandBit, multiplierBit, product.at(row + column) ?? low, carry];
      product[row + column] = bel.part(`product${row}_${column}`, gate(PRODUCT_SUM, terms));
      carry = bel.part(`overflow${row}_${column}`, gate(PRODUCT_CARRY, terms));
    });
    product.push(carry);
  });
  return product;
}
