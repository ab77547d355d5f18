// The netlist that Yosys's `write_json` writes: its shape, and its modules as models.
import * as z from 'zod';
import { badInput, type Location } from '../base/errors.js';
import { listed, quote } from '../base/words.js';
import { BLOCK_PREFIX } from './block-names.js';
import { flatten } from './flatten.js';
import { checkHierarchy, type Outline } from './hierarchy.js';
import {
  blackBoxError,
  emptyModel,
  fabricLacks,
  type Model,
  type NotedNetlist,
  type Style,
} from './model.js';
import { blifSafe, lutCell, NameSpace } from './netlist.js';
import { BUFFER } from './truth-table.js';

const bits = z.array(
  z.union(
    [z.int().min(0), z.enum(['0', '1', 'x', 'z'])],
    'not a bit. Use a net number, "0", "1" or "x"',
  ),
);
const settings = z.record(z.string(), z.union([z.string(), z.int()])).optional();
const wire = z.object({
  bits,
  offset: z.int().optional(),
  upto: z.int().optional(),
  signed: z.int().optional(),
  attributes: settings,
});
const cell = z.object({
  type: z.string(),
  parameters: settings,
  attributes: settings,
  connections: z.record(z.string(), bits),
});
const memory = z.object({
  width: z.int().min(0),
  size: z.int().min(0),
  start_offset: z.int().optional(),
});
const module = z.object({
  attributes: settings,
  ports: z
    .record(z.string(), wire.extend({ direction: z.enum(['input', 'output', 'inout']) }))
    .optional(),
  cells: z.record(z.string(), cell).optional(),
  memories: z.record(z.string(), memory).optional(),
  netnames: z.record(z.string(), wire).optional(),
});
export const yosysJsonSchema = z.object({
  modules: z.record(z.string(), module, "not a netlist. Give a file from Yosys's write_json"),
});

export type YosysJson = z.infer<typeof yosysJsonSchema>;
export type Wire = z.infer<typeof wire>;
type Settings = z.infer<typeof settings>;

/** Where a `src` attribute points, in the user's terms. */
export type Locate = (source: string) => Location;

export interface JsonModule extends Outline {
  readonly body: z.infer<typeof module>;
}

/** A module's ports, cells and wires, for changing in place. Any that it lacks are added. */
export function partsOf(
  body: JsonModule['body'],
): Required<Pick<JsonModule['body'], 'ports' | 'cells' | 'netnames'>> {
  body.ports ??= {};
  body.cells ??= {};
  body.netnames ??= {};
  return { ports: body.ports, cells: body.cells, netnames: body.netnames };
}

export const sourceOf = (attributes: Settings): string => String(attributes?.src ?? '');

/** Older releases, and `write_json -compat-int`, write small values as numbers. */
const binary = (value: string | number = ''): string =>
  typeof value === 'number' ? BigInt.asUintN(32, BigInt(value)).toString(2) : value;

export function isMarked({ body }: JsonModule, attribute: 'top' | 'blackbox'): boolean {
  return binary(body.attributes?.[attribute]).includes('1');
}

export function modulesOf(json: YosysJson, locate: Locate): Map<string, JsonModule> {
  return new Map(
    Object.entries(json.modules).map(([name, body]) => {
      const instances = Object.values(body.cells ?? {}).map(({ type, attributes }) => ({
        type,
        at: locate(sourceOf(attributes)),
      }));
      return [name, { name, body, instances, at: locate(sourceOf(body.attributes)) }];
    }),
  );
}

/** A value that was written as a number has lost its width, on which Yosys insists. */
export function restoreWidths({ body }: JsonModule): void {
  for (const { parameters = {} } of Object.values(body.cells ?? {})) {
    const width = Math.min(parseInt(binary(parameters.WIDTH), 2), 32);
    for (const [name, value] of Object.entries(parameters)) {
      if (typeof value === 'number' && name.endsWith('RST_VALUE'))
        parameters[name] = binary(value).padStart(width, '0').slice(-width);
    }
  }
}

/** Refuses what is too large to synthesise, and black boxes. Returns the modules in use. */
export function checkModules(
  modules: ReadonlyMap<string, JsonModule>,
  top: JsonModule,
  mayBeEmpty: (type: string) => boolean = () => false,
): JsonModule[] {
  return checkHierarchy(modules, top, ({ body, instances }) => {
    for (const { type, at } of instances) {
      const child = modules.get(type);
      if (
        !type.startsWith('$') &&
        !mayBeEmpty(type) &&
        (child === undefined || isMarked(child, 'blackbox'))
      )
        throw blackBoxError(type, at);
    }
    const cells = Object.values(body.cells ?? {}).filter(({ type }) => !modules.has(type));
    const sizes = [
      ...cells.map(gateEstimate),
      ...Object.values(body.memories ?? {}).map(({ width, size }) => width * size),
    ];
    return sizes.reduce((sum, size) => sum + size, 0);
  });
}

/** 0, if the cell lacks it. */
export function parameterOf({ parameters }: z.infer<typeof cell>, name: string): number {
  return parseInt(binary(parameters?.[name]), 2) || 0;
}

export function hasInout({ body }: JsonModule): boolean {
  return Object.values(body.ports ?? {}).some(({ direction }) => direction === 'inout');
}

/** About how many one-bit cells a cell stands for. */
function gateEstimate(measured: z.infer<typeof cell>): number {
  const { type, connections } = measured;
  const number = (name: string): number => parameterOf(measured, name) || 1;
  const width = (pin: string): number => (pin in connections ? connections[pin].length : 0);
  if (/^\$mem(_v2)?$/.test(type)) return number('SIZE') * number('WIDTH');
  if (/^\$(mul|div|mod|pow)/.test(type)) return width('A') * width('B');
  return Math.max(1, width('Y'), width('Q'));
}

/** The netlist of modules that hold only gates, LUTs and flip-flops. */
export function flattenModules(
  used: readonly JsonModule[],
  top: JsonModule,
  locate: Locate,
  style: Style,
): NotedNetlist {
  const models = new Map(used.map((each) => [each.name, modelOf(each, locate)]));
  const model = models.get(top.name) ?? modelOf(top, locate);
  const { netlist, notes, ...rest } = flatten(models, model, style);
  const renamed = Object.keys(top.body.ports ?? {}).filter((port) => blifSafe(port) !== port);
  const note = `in the name of port ${listed(renamed.map(quote))}, what BLIF and pin files cannot hold is now "_".`;
  return {
    netlist: { ...netlist, name: blifSafe(top.name) },
    notes: renamed.length > 0 ? [...notes, note] : notes,
    ...rest,
  };
}

export function bitName(
  name: string,
  { bits: { length }, offset = 0, upto = 0 }: Wire,
  bit: number,
): string {
  return length === 1 ? name : `${name}[${offset + (upto === 0 ? bit : length - 1 - bit)}]`;
}

function modelOf(source: JsonModule, locate: Locate): Model {
  const { ports = {}, cells = {}, netnames = {} } = source.body;
  const model = emptyModel(source.name, source.at);
  model.isBlackBox = isMarked(source, 'blackbox');
  const names = new NameSpace(['$false', '$true', '$undef']);
  const nets = new Map<number | string, string>([
    ['0', '$false'],
    ['1', '$true'],
    ['x', '$undef'],
  ]);
  const netOf = (bit: number | string, user: string, at: Location): string => {
    if (bit === 'z') throw fabricLacks('tristate', user, at);
    const net = nets.get(bit) ?? names.fresh(`$${bit}`);
    nets.set(bit, net);
    return net;
  };

  // Inputs come first, so that an output wired straight to one is the buffer.
  const isInput = ([, { direction }]: [string, { direction: string }]): number =>
    Number(direction === 'input');
  const portNets = new Map<string, string>();
  for (const [name, port] of Object.entries(ports).sort((a, b) => isInput(b) - isInput(a))) {
    port.bits.forEach((bit, index) => {
      const net = names.fresh(blifSafe(bitName(name, port, index)));
      portNets.set(`${name}[${index}]`, net);
      (port.direction === 'input' ? model.inputs : model.outputs).set(net, undefined);
      if (bit !== 'z' && !nets.has(bit)) nets.set(bit, net);
      else if (port.direction === 'input')
        throw badInput(`input ${quote(net)} has a second driver. Remove it.`, source.at);
      else model.cells.push(lutCell(net, [netOf(bit, net, source.at)], BUFFER));
    });
  }
  model.portBits = portNets;

  // A net with several names takes the one that the user is likeliest to know.
  const obscurity = ([name, { attributes }]: [string, Wire]): number =>
    (name.startsWith('$') ? 2 : 0) + (attributes?.init === undefined ? 1 : 0);
  const wires = Object.entries(netnames).map(([name, wire]): [string, Wire] => [
    name.replace(BLOCK_PREFIX, ''),
    wire,
  ]);
  const initialValues = new Map<string, 0 | 1>();
  for (const [name, net] of wires.sort((a, b) => obscurity(a) - obscurity(b))) {
    const initial = binary(net.attributes?.init);
    net.bits.forEach((bit, index) => {
      if (typeof bit !== 'number') return;
      if (!nets.has(bit)) nets.set(bit, names.fresh(blifSafe(bitName(name, net, index))));
      const named = netOf(bit, name, source.at);
      if (initial.at(-1 - index) === '1') initialValues.set(named, 1);
      else if (initial.at(-1 - index) === '0' && !initialValues.has(named))
        initialValues.set(named, 0);
    });
  }
  model.initialValues = initialValues;

  for (const [name, { type, connections, parameters = {}, attributes }] of Object.entries(cells)) {
    const at = locate(sourceOf(attributes));
    const pins = new Map<string, string>();
    for (const [pin, connected] of Object.entries(connections)) {
      connected.forEach((bit, index) => pins.set(`${pin}[${index}]`, netOf(bit, name, at)));
    }
    const values = Object.entries(parameters).map(
      ([key, value]) => [key.toUpperCase(), binary(value)] as const,
    );
    const label = String(attributes?.reweave_name ?? '') || undefined;
    model.instances.push({
      type,
      name: blifSafe(name),
      label,
      pins,
      parameters: new Map(values),
      at,
    });
  }
  return model;
}
