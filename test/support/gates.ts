/** The same gates as Verilog's primitives, for a .bench file with no flip-flop. */
export function benchAsVerilog(bench: string) {
  const name = (net: string) => `\\${net.trim()} `;
  const declared = (kind: string) =>
    [...bench.matchAll(new RegExp(`^${kind}\\((.*)\\)`, 'gm'))].map(([, net]) => name(net));
  const inputs = declared('INPUT');
  // Verilog cannot have an input and an output of one name.
  const outputs = declared('OUTPUT').map((net) => ({
    net,
    port: inputs.includes(net) ? `\\out${net.slice(1)}` : net,
  }));
  const gates = [...bench.matchAll(/^(\S+)\s*=\s*(\w+)\((.*)\)/gm)].map(
    ([, output, type, operands], index) =>
      `  ${type.toLowerCase().replace('buff', 'buf')} gate_${index}(${[output, ...operands.split(',')].map(name).join(', ')});`,
  );
  const wires = outputs.flatMap(({ net, port }) =>
    net === port ? [] : `  assign ${port} = ${net};`,
  );
  const ports = [
    ...inputs.map((net) => `input ${net}`),
    ...outputs.map(({ port }) => `output ${port}`),
  ];
  return [`module gates(${ports.join(', ')});`, ...gates, ...wires, 'endmodule'].join('\n');
}
