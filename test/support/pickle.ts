// Writes Python pickles of plain data. Scripts use this too, so it must not import vitest.

export type Plain = string | number | boolean | null | Plain[] | Map<Plain, Plain>;

/** As Python does, this writes a string or a container once, and then refers to its memo. */
export function pickled(root: Plain, protocol = 4): Buffer {
  const bytes = [0x80, protocol];
  const memo = new Map<Plain, number>();
  const writeInteger = (opcode: number, value: number): void => {
    bytes.push(opcode, value & 255, (value >> 8) & 255, (value >> 16) & 255, value >>> 24);
  };
  const remember = (value: Plain): void => {
    if (protocol >= 4) bytes.push(0x94);
    else writeInteger(0x72, memo.size);
    memo.set(value, memo.size);
  };
  const write = (value: Plain): void => {
    const known = memo.get(value);
    if (known !== undefined) writeInteger(0x6a, known);
    else if (value === null) bytes.push(0x4e);
    else if (typeof value === 'boolean') bytes.push(value ? 0x88 : 0x89);
    else if (typeof value === 'number') writeInteger(0x4a, value);
    else if (typeof value === 'string') {
      writeInteger(0x58, Buffer.byteLength(value));
      bytes.push(...Buffer.from(value));
      remember(value);
    } else {
      const isList = Array.isArray(value);
      bytes.push(isList ? 0x5d : 0x7d);
      remember(value);
      bytes.push(0x28);
      for (const item of isList ? value : [...value].flat()) write(item);
      bytes.push(isList ? 0x65 : 0x75);
    }
  };
  write(root);
  bytes.push(0x2e);
  return Buffer.from(bytes);
}
