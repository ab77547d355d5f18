/** Modules that each hold `copies` of the one before, so that the last is very large or deep. */
export const nested = {
  blif: (levels: number, copies: number) =>
    Array.from({ length: levels }, (_, level) => {
      const uses = chain(copies).map(([from, to]) => `.subckt m${level - 1} a=${from} y=${to}`);
      return `.model m${level}\n.inputs a\n.outputs y\n${level === 0 ? '.names a y\n0 1' : uses.join('\n')}\n.end\n`;
    }).join(''),
  v: (levels: number, copies: number, condition = '') =>
    Array.from({ length: levels }, (_, level) => {
      const uses = chain(copies).map(
        ([from, to]) => `${condition} m${level - 1} u${to}(${from}, ${to});`,
      );
      return `module m${level}(input a, output y); wire w1; ${level === 0 ? 'assign y = ~a;' : uses.join(' ')} endmodule\n`;
    }).join(''),
  json: (levels: number, copies: number) => {
    const ports = {
      a: { direction: 'input', bits: [2] },
      y: { direction: 'output', bits: [2 + copies] },
    };
    const module = (level: number) => ({
      ports,
      cells: Object.fromEntries(
        Array.from({ length: copies }, (_, copy) => [
          `u${copy}`,
          level === 0
            ? { type: '$_NOT_', connections: { A: [2 + copy], Y: [3 + copy] } }
            : { type: `m${level - 1}`, connections: { a: [2 + copy], y: [3 + copy] } },
        ]),
      ),
    });
    return JSON.stringify({
      modules: Object.fromEntries(
        Array.from({ length: levels }, (_, level) => [`m${level}`, module(level)]),
      ),
    });
  },
};

const chain = (copies: number) =>
  Array.from({ length: copies }, (_, copy) => [
    copy === 0 ? 'a' : `w${copy}`,
    copy === copies - 1 ? 'y' : `w${copy + 1}`,
  ]);
