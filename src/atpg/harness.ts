// The user's own module as a testbench's circuit, with its flip-flops cut open by `force`.
import { STATE, type PinFunction } from '../netlist/gates/cell-type.js';
import type { Harness } from '../netlist/gates/to-netlist.js';
import { sourceNets, type Netlist } from '../netlist/netlist.js';
import { expression } from './verilog-logic.js';

/** Even in an escaped name, a backtick, a quote or a comment mark would reach the preprocessor. */
const UNSAFE = /[`"\s]|\/[/*]/;

const escaped = (name: string): string => `\\${name} `;

/** The body of a module with `pattern` and `response`. Nothing, if some part cannot be named in Verilog. */
export function harnessBody(
  netlist: Netlist,
  { module, ports, stores }: Harness,
): string[] | undefined {
  const names = [
    module,
    ...ports.map(({ name }) => name),
    ...stores.flatMap(({ part }) => [...part.path, ...part.pins.keys()]),
  ];
  if (stores.some(({ part }) => !part.isModule) || names.some((name) => UNSAFE.test(name)))
    return undefined;
  const columns = new Map(sourceNets(netlist).map((net, index) => [net, index]));
  const outputs = new Map(netlist.outputs.map((net, index) => [net, index]));

  const wires = ports.flatMap(({ bits }, port) => [
    `  wire [${bits.length - 1}:0] port${port};`,
    ...bits.flatMap((bit, index) => {
      const wire = `port${port}[${index}]`;
      if (bit === undefined) return [];
      if (typeof bit === 'number') return `  assign ${wire} = 1'b${bit};`;
      if (outputs.has(bit)) return `  assign response[${outputs.get(bit)}] = ${wire};`;
      return `  assign ${wire} = pattern[${columns.get(bit)}];`;
    }),
  ]);
  const connections = ports.map(({ name }, port) => `    .${escaped(name)}(port${port})`);

  const cuts = stores.flatMap(({ part, logic }, store) => {
    const pinOf = (pin: string): string =>
      pin === STATE
        ? `pattern[${netlist.inputs.length + store}]`
        : ['dut', ...[...part.path, pin].map(escaped)].join('.');
    const valueOf = (each: PinFunction): string => expression(each.logic, each.pins.map(pinOf));
    const forced = [...logic.outputs].filter(([pin]) => part.pins.has(pin));
    return [
      ...forced.flatMap(([pin, each], index) => [
        `  wire stored${store}_${index} = ${valueOf(each)};`,
        `  initial force ${pinOf(pin)} = stored${store}_${index};`,
      ]),
      ...(logic.next === undefined
        ? []
        : [`  assign response[${netlist.outputs.length + store}] = ${valueOf(logic.next)};`]),
    ];
  });
  return [...wires, `  ${escaped(module)}dut(`, connections.join(',\n'), '  );', ...cuts];
}
