// FASM, the list of features that nextpnr writes and FABulous's bit generator reads.

export { parseFasm, type ParsedFasm } from './read-fasm.js';
export { type FasmNet, writeFasm } from './write-fasm.js';
