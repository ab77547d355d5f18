import { createHash } from 'node:crypto';
import { packBits, unpackBits, type Bits } from '../../../base/bits.js';
import { badInput } from '../../../base/errors.js';
import { readBytes } from '../../../base/read-file.js';
import type { Island } from './island.js';
import { Shifts } from './shifts.js';

export interface Bitstream {
  readonly configuration: Bits;
  /** The scan chain at start-up. Flip-flops have no reset, so this gives registers their values. */
  readonly state: Bits;
}

const MAGIC = 'RWVB';
const VERSION = 1;
const OFFSET = { version: 4, fingerprint: 8, configurationBits: 16, stateBits: 20, payload: 24 };
const CHECKSUM_BYTES = 32;

const checksum = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

export function encodeBitstream(fabric: Island, { configuration, state }: Bitstream): Buffer {
  const header = Buffer.alloc(OFFSET.payload);
  header.write(MAGIC, 'latin1');
  header.writeUInt32LE(VERSION, OFFSET.version);
  header.write(fabric.fingerprint, OFFSET.fingerprint, 'hex');
  header.writeUInt32LE(configuration.length, OFFSET.configurationBits);
  const stored = Uint8Array.from(
    storedPositions(fabric, configuration),
    (position) => state[position],
  );
  header.writeUInt32LE(stored.length, OFFSET.stateBits);
  const body = Buffer.concat([header, packBits(configuration), packBits(stored)]);
  return Buffer.concat([body, checksum(body)]);
}

export function decodeBitstream(fabric: Island, bytes: Buffer, file: string): Bitstream {
  const refuse = (message: string): Error => badInput(message, { file });
  const damaged = 'Restore it from a copy, or build the design again.';
  if (bytes.length < OFFSET.payload || bytes.toString('latin1', 0, MAGIC.length) !== MAGIC) {
    throw refuse(`not a Reweave bitstream. ${damaged}`);
  }
  const version = bytes.readUInt32LE(OFFSET.version);
  if (version > VERSION) {
    throw refuse(
      `format version ${version} is newer than this release reads (${VERSION}). Upgrade Reweave.`,
    );
  }
  const body = bytes.subarray(0, -CHECKSUM_BYTES);
  if (!checksum(body).equals(bytes.subarray(-CHECKSUM_BYTES))) {
    throw refuse(
      `the checksum does not match, so the bitstream is damaged or cut short. ${damaged}`,
    );
  }
  const fingerprint = bytes.toString('hex', OFFSET.fingerprint, OFFSET.configurationBits);
  if (fingerprint !== fabric.fingerprint) {
    const ours = `${fabric.name} has ${fabric.fingerprint}`;
    throw refuse(
      `the bitstream is for another fabric (fingerprint ${fingerprint}; ${ours}). Build the design for this one.`,
    );
  }

  const configurationBits = fabric.layout.totalBits;
  const configuration = unpackBits(body.subarray(OFFSET.payload), configurationBits);
  const positions = storedPositions(fabric, configuration);
  const stateBits = positions.length;
  const stateOffset = OFFSET.payload + Math.ceil(configurationBits / 8);
  const isWhole =
    bytes.readUInt32LE(OFFSET.configurationBits) === configurationBits &&
    bytes.readUInt32LE(OFFSET.stateBits) === stateBits &&
    body.length === stateOffset + Math.ceil(stateBits / 8);
  if (!isWhole) throw refuse(`the bitstream has the wrong length for its fabric. ${damaged}`);
  const state = new Uint8Array(fabric.scanChain.length);
  unpackBits(body.subarray(stateOffset), stateBits).forEach(
    (bit, at) => (state[positions[at]] = bit),
  );
  return { configuration, state };
}

/** A file leaves out the flip-flops of idle tiles, so that a column shift changes only its code. */
function storedPositions(fabric: Island, configuration: Bits): number[] {
  const shifts = Shifts.readFrom(fabric, configuration);
  const { scanChain, graph } = fabric;
  return [...scanChain.keys()].filter(
    (position) => shifts.homeOf(graph.tile[scanChain[position]]) >= 0,
  );
}

export function readBitstream(fabric: Island, file: string): Bitstream {
  return decodeBitstream(fabric, readBytes(file), file);
}
