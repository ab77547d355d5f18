/** Where a design's ports and registers stand on the chip. */
export interface Binding {
  /** Port to pad. An input that nothing reads has none. */
  readonly inputs: ReadonlyMap<string, number>;
  readonly outputs: ReadonlyMap<string, number>;
  /** Register to flip-flop node. */
  readonly registers: ReadonlyMap<string, number>;
}

/** The place of a port or register that must have one. */
export function boundTo(places: ReadonlyMap<string, number>, name: string): number {
  const place = places.get(name);
  if (place === undefined) throw new Error(`${name} has no place on the chip`);
  return place;
}
