/** Input past these limits is refused at once. `docs/formats.md` states them for users. */
export const LIMITS = {
  fileBytes: 64 * 2 ** 20,
  netlistCells: 1_000_000,
  hierarchyDepth: 256,
  moduleVariants: 5000,
  includeDepth: 64,
  jsonDepth: 64,
  jsonValues: 4_000_000,
  listLines: 1_000_000,
  arraySide: 256,
  muxInputs: 120_000_000,
  planConfigurations: 256,
  trials: 100_000_000,
  vectors: 1_000_000,
} as const;
