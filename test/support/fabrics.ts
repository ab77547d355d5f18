// Changes to `ip4` that make small fabrics of each kind.
const LOGIC = { lutSize: 3, clusterSize: 2, lbInputs: 5, oraFlipFlops: 2 };
const singles = (count: number) => [{ length: 1, count, delayNs: 0.1 }];

export const TINY = {
  ...LOGIC,
  columns: 3,
  rows: 2,
  wires: [...singles(3), { length: 2, count: 1, delayNs: 0.1 }],
};

const tileArraysOf = (columns: number, rows: number, longWires = 1) => ({
  columns,
  rows,
  selectorDelayNs: 0.02,
  interfaceDelayNs: 0.03,
  longWires: { length: 2, count: longWires, delayNs: 0.2 },
});

/** 2 x 2 tile arrays of 2 x 1 tiles. */
export const TINY_SPARES = {
  ...LOGIC,
  columns: 4,
  rows: 2,
  wires: singles(3),
  tileArrays: tileArraysOf(2, 1),
};

export const TINY_STACK = {
  ...LOGIC,
  columns: 3,
  rows: 3,
  wires: singles(3),
  stack: { layers: 2, tsvDelayNs: 0.1 },
};

/** 2 x 2 tile arrays of 2 x 2 tiles, with room for a small design. */
export const SPARES = { wires: singles(7), tileArrays: tileArraysOf(2, 2, 2) };

export const STACK = { columns: 3, rows: 3, wires: singles(7), stack: TINY_STACK.stack };
