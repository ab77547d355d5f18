// Yosys's gates, LUTs and flip-flops as cells and plain registers. Their pins and behaviour are
// those of `simcells.v` and `simlib.v` in Yosys. An asynchronous control is treated as its
// `async2sync` pass treats it: it shows at the output at once, and is stored at the next edge.
import { badInput } from '../base/errors.js';
import { quote } from '../base/words.js';
import { fabricLacks, type Control, type Instance, type Model, type Style } from './model.js';
import type { Logic } from './netlist.js';

const WIDEST_LUT = 16;

/** A gate's input pins, and the cubes for which Y has the value given last. */
const GATES = new Map<string, [pins: string, cubes: string, value: 0 | 1]>([
  ['BUF', ['A', '1', 1]],
  ['NOT', ['A', '0', 1]],
  ['AND', ['AB', '11', 1]],
  ['NAND', ['AB', '11', 0]],
  ['OR', ['AB', '00', 0]],
  ['NOR', ['AB', '00', 1]],
  ['XOR', ['AB', '01 10', 1]],
  ['XNOR', ['AB', '01 10', 0]],
  ['ANDNOT', ['AB', '10', 1]],
  ['ORNOT', ['AB', '01', 0]],
  ['MUX', ['ABS', muxCubes(1), 1]],
  ['NMUX', ['ABS', muxCubes(1), 0]],
  ['MUX4', ['ABCDST', muxCubes(2), 1]],
  ['MUX8', ['ABCDEFGHSTU', muxCubes(3), 1]],
  ['MUX16', ['ABCDEFGHIJKLMNOPSTUV', muxCubes(4), 1]],
  ['AOI3', ['ABC', '11- --1', 0]],
  ['OAI3', ['ABC', '1-1 -11', 0]],
  ['AOI4', ['ABCD', '11-- --11', 0]],
  ['OAI4', ['ABCD', '00-- --00', 1]],
]);

function muxCubes(selects: number): string {
  const ways = 1 << selects;
  return Array.from({ length: ways }, (_, way) => {
    const code = Array.from({ length: selects }, (_, bit) => (way >> bit) & 1).join('');
    return `${'-'.repeat(way)}1`.padEnd(ways, '-') + code;
  }).join(' ');
}

/**
 * What each letter at the end of a flip-flop's name gives: the polarity of pin C, E, R, S or L, or
 * the reset value V.
 */
const FLIP_FLOPS = new Map([
  ['FF', ['']],
  ['DFF', ['C', 'CRV']],
  ['DFFE', ['CE', 'CRVE']],
  ['SDFF', ['CRV']],
  ['SDFFE', ['CRVE']],
  ['SDFFCE', ['CRVE']],
  ['DFFSR', ['CSR']],
  ['DFFSRE', ['CSRE']],
  ['ALDFF', ['CL']],
  ['ALDFFE', ['CLE']],
]);

/** Each word-wide flip-flop's one-bit kind, and what it calls the pins whose polarity it gives. */
const WORD_FLIP_FLOPS = new Map<string, [kind: string, pins: Record<string, string>]>([
  ['$FF', ['FF', {}]],
  ['$DFF', ['DFF', { C: 'CLK' }]],
  ['$DFFE', ['DFFE', { C: 'CLK', E: 'EN' }]],
  ['$ADFF', ['DFF', { C: 'CLK', R: 'ARST' }]],
  ['$ADFFE', ['DFFE', { C: 'CLK', R: 'ARST', E: 'EN' }]],
  ['$SDFF', ['SDFF', { C: 'CLK', R: 'SRST' }]],
  ['$SDFFE', ['SDFFE', { C: 'CLK', R: 'SRST', E: 'EN' }]],
  ['$SDFFCE', ['SDFFCE', { C: 'CLK', R: 'SRST', E: 'EN' }]],
  ['$DFFSR', ['DFFSR', { C: 'CLK', S: 'SET', R: 'CLR' }]],
  ['$DFFSRE', ['DFFSRE', { C: 'CLK', S: 'SET', R: 'CLR', E: 'EN' }]],
  ['$ALDFF', ['ALDFF', { C: 'CLK', L: 'ALOAD' }]],
  ['$ALDFFE', ['ALDFFE', { C: 'CLK', L: 'ALOAD', E: 'EN' }]],
]);

const LATCH = /^\$(_DLATCH\w*|_SR_\w+|A?DLATCH(SR)?|SR)$/;
const TRISTATE = /^\$(_TBUF_|TRIBUF)$/;
/** Cells that drive nothing. */
const ANNOTATION = /^\$(SCOPEINFO|PRINT|CHECK|ASSERT|ASSUME|COVER|LIVE|FAIR|SPEC\w+)$/;

interface FlipFlop {
  readonly kind: string;
  /** The active level of each control pin that it has, and the reset value under V. */
  readonly levels: ReadonlyMap<string, number>;
  readonly net: (pin: string) => string;
  readonly bit: number;
}

/** Whether only Yosys can turn a cell into gates. */
export function isWordLevel(type: string): boolean {
  const name = type.toUpperCase();
  if (!/^\$[A-Z]/.test(name) || name === '$LUT' || name === '$SOP') return false;
  return !WORD_FLIP_FLOPS.has(name) && !ANNOTATION.test(name);
}

export function isThreeState(type: string): boolean {
  return TRISTATE.test(type.toUpperCase());
}

export function isGate(type: string): boolean {
  return GATES.has(type.slice(2, -1));
}

/** Adds the logic of an instance to its model. Returns false if it is not a cell that we know. */
export function addYosysCell(model: Model, instance: Instance, style: Style): boolean {
  return instance.type.startsWith('$') && new CellBuilder(model, instance, style).build();
}

class CellBuilder {
  private readonly type: string;
  private readonly pins: Map<string, string>;

  constructor(
    private readonly model: Model,
    private readonly instance: Instance,
    private readonly style: Style,
  ) {
    this.type = instance.type.toUpperCase();
    this.pins = new Map([...instance.pins].map(([pin, net]) => [pin.toUpperCase(), net]));
  }

  build(): boolean {
    const { type, instance } = this;
    if (this.style === 'scan' && this.addLatch()) return true;
    if (LATCH.test(type)) throw fabricLacks('latch', instance.label ?? this.net('Q'), instance.at);
    if (TRISTATE.test(type) && this.style === 'controlled')
      throw this.error(
        'is a tri-state driver, which BLIF cannot tie to a port. Give Verilog or JSON.',
      );
    if (TRISTATE.test(type)) throw fabricLacks('tristate', this.net('Y'), instance.at);
    if (type === '$LUT') this.addLut();
    else if (type === '$SOP') this.addSumOfProducts();
    else return ANNOTATION.test(type) || this.addGate() || this.addOneBit() || this.addWord();
    return true;
  }

  private net(pin: string, bit = 0): string {
    const net = this.pins.get(`${pin}[${bit}]`) ?? (bit === 0 ? this.pins.get(pin) : undefined);
    if (net !== undefined) return net;
    throw this.error(`has nothing on pin ${bit === 0 ? pin : `${pin}[${bit}]`}. Connect it.`);
  }

  private bus(pin: string): string[] {
    const names = [...this.pins.keys()].filter((name) => name.split('[', 1)[0] === pin);
    return names.map((_, bit) => this.net(pin, bit));
  }

  /** Reads the bits of a parameter, from the lowest. Undefined ones are 0. */
  private parameter(name: string): (bit: number) => 0 | 1 {
    const value = this.instance.parameters?.get(name) ?? '';
    if (/^[01xz]+$/i.test(value)) return (bit) => (value.at(-1 - bit) === '1' ? 1 : 0);
    throw this.error(`needs parameter ${name}, in binary. Yosys adds it with write_blif -param.`);
  }

  private error(problem: string): Error {
    return badInput(`cell ${quote(this.instance.type)} ${problem}`, this.instance.at);
  }

  private add(output: string, inputs: string[], logic: Logic): string {
    const { file, line } = this.instance.at;
    const isHere = file === this.model.at.file;
    this.model.cells.push({ output, inputs, logic, line: isHere ? line : undefined });
    return output;
  }

  private addLut(): void {
    const inputs = this.bus('A');
    if (inputs.length > WIDEST_LUT) {
      throw this.error(`has more than the limit of ${WIDEST_LUT} inputs. Map to smaller LUTs.`);
    }
    this.checkWidth(inputs.length);
    const bit = this.parameter('LUT');
    const table = new Uint8Array(1 << inputs.length).map((_, row) => bit(row));
    this.add(this.net('Y'), inputs, { kind: 'table', table });
  }

  private checkWidth(connected: number): void {
    const width = parseInt(this.instance.parameters?.get('WIDTH') ?? connected.toString(2), 2);
    if (width !== connected)
      throw this.error('has a WIDTH that its pins do not match. Correct it.');
  }

  private addSumOfProducts(): void {
    const inputs = this.bus('A');
    this.checkWidth(inputs.length);
    const bit = this.parameter('TABLE');
    const depth = parseInt(this.instance.parameters?.get('DEPTH') ?? '', 2);
    const bits = this.instance.parameters?.get('TABLE')?.length ?? 0;
    if (!(2 * depth * Math.max(inputs.length, 1) <= Math.max(bits, 32))) {
      throw this.error('has a DEPTH that its TABLE does not match. Correct it.');
    }
    const cubes = Array.from({ length: depth }, (_, cube) =>
      inputs.map((_, pin) => {
        const low = 2 * (cube * inputs.length + pin);
        return '-01!'[bit(low) + 2 * bit(low + 1)];
      }),
    );
    // A cube that wants an input both low and high never matches.
    const possible = cubes.map((cube) => cube.join('')).filter((cube) => !cube.includes('!'));
    this.add(this.net('Y'), inputs, { kind: 'cover', cubes: possible, value: 1 });
  }

  private addGate(): boolean {
    const gate = GATES.get(/^\$_(\w+)_$/.exec(this.type)?.[1] ?? '');
    if (gate === undefined) return false;
    const [pins, cubes, value] = gate;
    const inputs = pins.split('').map((pin) => this.net(pin));
    this.add(this.net('Y'), inputs, { kind: 'cover', cubes: cubes.split(' '), value });
    return true;
  }

  private addOneBit(): boolean {
    const [, kind = '', letters = ''] = /^\$_([A-Z]+)_(?:([NP01]+)_)?$/.exec(this.type) ?? [];
    const roles = FLIP_FLOPS.get(kind)?.find(({ length }) => length === letters.length);
    if (roles?.replace(/[^V]/g, 'P') !== letters.replace(/N/g, 'P').replace(/\d/g, 'V'))
      return false;
    const levels = new Map(
      roles.split('').map((role, index) => [role, Number('P1'.includes(letters[index]))]),
    );
    this.addFlipFlop({ kind, levels, net: (pin) => this.net(pin), bit: 0 });
    return true;
  }

  /** On a scan chain, a latch holds what was shifted in, and takes its data if its gate is open. */
  private addLatch(): boolean {
    const [, gate, reset, value] =
      /^\$_DLATCH_([NP])(?:([NP])([01]))?_$/.exec(this.type) ?? ([] as (string | undefined)[]);
    if (gate === undefined) return false;
    const levels = new Map([['E', Number(gate === 'P')]]);
    if (reset !== undefined) levels.set('R', Number(reset === 'P')).set('V', Number(value));
    this.addFlipFlop({ kind: 'DFFE', levels, net: (pin) => this.net(pin), bit: 0 });
    return true;
  }

  private addWord(): boolean {
    const word = WORD_FLIP_FLOPS.get(this.type);
    if (word === undefined) return false;
    const [kind, names] = word;
    const width = Math.max(this.bus('Q').length, 1);
    for (let bit = 0; bit < width; bit++) {
      const levels = new Map(
        Object.entries(names).map(([role, pin]) => [role, this.parameter(`${pin}_POLARITY`)(0)]),
      );
      if (levels.has('R') && !levels.has('S'))
        levels.set('V', this.parameter(`${names.R}_VALUE`)(bit));
      const net = (role: string): string => {
        const pin = role in names ? names[role] : role;
        return this.net(pin, /^(D|Q|AD|SET|CLR)$/.test(pin) ? bit : 0);
      };
      this.addFlipFlop({ kind, levels, net, bit });
    }
    return true;
  }

  private addFlipFlop({ kind, levels, net, bit }: FlipFlop): void {
    const { model, instance } = this;
    const output = net('Q');
    const isFalling = levels.get('C') === 0;
    if (isFalling && this.style === 'plain')
      throw fabricLacks('falling', instance.label ?? output, instance.at);

    /** While `pin` is active, gives `forced` (a net or a constant) in place of `data`. */
    const override = (name: string, data: string, pin: string, forced: string | number): string => {
      const active = levels.get(pin);
      if (active === undefined) return data;
      const inputs = [net(pin), data, ...(typeof forced === 'string' ? [forced] : [])];
      const table = new Uint8Array(1 << inputs.length).map((_, row) => {
        if ((row & 1) !== active) return (row >> 1) & 1;
        return typeof forced === 'string' ? row >> 2 : forced;
      });
      return this.add(name, inputs, { kind: 'table', table });
    };
    const enabled = (data: string): string =>
      levels.has('E') ? override(`${output}$enable`, output, 'E', data) : data;
    const controlled = (name: string, data: string): string =>
      levels.has('L')
        ? override(name, data, 'L', net('AD'))
        : override(name, override(`${name}$set`, data, 'S', 1), 'R', levels.get('V') ?? 0);

    const next = `${output}$next`;
    const input =
      kind === 'SDFFCE' ? enabled(controlled(next, net('D'))) : controlled(next, enabled(net('D')));
    const isAsynchronous = !kind.startsWith('S') && (levels.has('R') || levels.has('L'));
    const state = isAsynchronous ? `${output}.state` : output;
    if (isAsynchronous) controlled(output, state);
    const control = (pin: string): Control | undefined => {
      const level = levels.get(pin);
      return level === undefined ? undefined : { net: net(pin), level };
    };
    model.registers.push({
      input,
      output: state,
      controls: {
        data: net('D'),
        enable: control('E'),
        reset: control('R'),
        resetTo: levels.get('V') ?? 0,
        isResetGated: kind === 'SDFFCE',
      },
      isFalling,
      isInitialised: model.initialValues?.has(output) ?? instance.parameters?.has('INIT') === true,
      initial: this.initialValue(output, bit),
      clock: levels.has('C') ? net('C') : undefined,
      asynchronous: isAsynchronous ? output : undefined,
      at: instance.at,
    });
  }

  private initialValue(output: string, bit: number): 0 | 1 | undefined {
    const { initialValues } = this.model;
    if (initialValues !== undefined) return initialValues.get(output) ?? 0;
    return this.instance.parameters?.has('INIT') === true ? this.parameter('INIT')(bit) : undefined;
  }
}
