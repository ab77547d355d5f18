// How FABulous spells tiles, wires and features.

/** A pip that leads off the grid may name a tile with a negative coordinate. */
export const TILE_NAME = /^X(0|-?[1-9]\d{0,5})Y(0|-?[1-9]\d{0,5})$/;
export const WIRE_NAME = /^[\w$]{1,128}$/;
/** A BEL's type, port or feature, which may be one bit of a vector. */
export const PART_NAME = /^[\w$]{1,128}(\[\d{1,5}\])?$/;
/** A pip's feature, without its tile. */
export const PIP_NAME = /^[\w$.]{1,260}$/;
/** A BEL or a wire, with its tile. */
export const PLACED_NAME = /^X\d{1,3}Y\d{1,3}\.[\w$]{1,128}$/;

export interface Place {
  readonly x: number;
  readonly y: number;
}

export function tileName(x: number, y: number): string {
  return `X${x}Y${y}`;
}

export function placeOf(tile: string): Place | undefined {
  const match = TILE_NAME.exec(tile);
  return match === null ? undefined : { x: Number(match[1]), y: Number(match[2]) };
}

/** `X1Y1.A` for the `X1Y1/A` of a pin file. */
export function dottedName(bel: string): string {
  return bel.replace('/', '.');
}

/** Older fabrics have a letter O for the digit. */
export function modernSpelling(feature: string): string {
  return feature.replace(/\bIOmux$/, 'I0mux');
}

/** Orders names the same way in every locale. */
export function compareNames(left: string, right: string): number {
  if (left === right) return 0;
  return left < right ? -1 : 1;
}
