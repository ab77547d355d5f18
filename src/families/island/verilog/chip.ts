// The whole chip as synthesisable Verilog-2005: the chains and clocks around the TAP and the fabric.
import { printable } from '../../../base/words.js';
import type { Island } from '../fabric/island.js';
import { SERIAL_BITS, testPortOf } from '../tap/test-port.js';
import { concatenation, vector, writeLogic } from './logic.js';
import { writeTap } from './tap.js';

/** Says what wrote a file. The name is quoted, so that it can end no comment and start no pragma. */
export function banner({ architecture, fingerprint }: Island): string {
  const name = printable(architecture.name).replace(/[^\w .+-]/g, '_');
  return `// Written by Reweave for the fabric "${name}", fingerprint ${fingerprint}.\n`;
}

/** Each module's file name and text. */
export function writeVerilog(fabric: Island): Map<string, string> {
  return new Map([
    ['reweave_chip.v', banner(fabric) + writeChip(fabric)],
    ['reweave_fabric.v', banner(fabric) + writeLogic(fabric)],
    ['reweave_tap.v', banner(fabric) + writeTap(fabric)],
  ]);
}

/** Bit n of the result is bit `sources[n]` of the vector. */
function rearranged(name: string, sources: Int32Array | undefined): string {
  return sources === undefined
    ? name
    : concatenation(Array.from(sources, (at) => `${name}[${at}]`));
}

function inverse(order: Int32Array | undefined): Int32Array | undefined {
  const cells = order?.slice();
  if (cells !== undefined) order?.forEach((bit, cell) => (cells[bit] = cell));
  return cells;
}

function writeChip(fabric: Island): string {
  const { chainLengths, controlBits, order } = testPortOf(fabric);
  const pads = vector(fabric.pads.length);
  const scan = vector(chainLengths.scan);
  const configurationChain = (chain: 'tiles' | 'io'): string => {
    const length = chainLengths[chain];
    return `  reg ${vector(length)} ${chain}_chain;
  always @(posedge tck or negedge reset_n)
    if (!reset_n) ${chain}_chain <= 0;
    else if (shift_${chain}) ${chain}_chain <= {${chain}_in, ${chain}_chain[${length - 1}:1]};
  assign ${chain}_out = ${chain}_chain[0];
  wire ${vector(length)} ${chain}_at_rest = configuring ? 0 : ${chain}_chain;
  wire ${vector(length)} ${chain}_bits = ${rearranged(`${chain}_at_rest`, inverse(order[chain]))};`;
  };

  return `module reweave_chip (
  input wire reset_n, // low at power-on: clears the configuration and releases the pads
  input wire clock, // the design's clock
  input wire tck,
  input wire tms,
  input wire tdi,
  output wire tdo,
  output wire tdo_enable,
  input wire ${vector(SERIAL_BITS)} serial_number, // from fuses, or tied to a constant
  input wire ${pads} pad_in,
  output wire ${pads} pad_out,
  output wire ${pads} pad_enable
);
  reg scan_shifts, scan_captures;
  wire shift_tiles, shift_io, shift_scan, tiles_out, io_out, scan_out;
  wire tiles_in = shift_tiles & tdi, io_in = shift_io & tdi, scan_in = scan_shifts & tdi;
  wire configuring, pulse, live, drive, test_mode, phase;
  wire ${vector(controlBits)} sel;
  wire ${pads} pads_seen, pads_driven, from_pads, to_drivers, pad_is_output;
  wire ${scan} next_state;

  reweave_tap tap (
    .reset_n(reset_n), .tck(tck), .tms(tms), .tdi(tdi), .tdo(tdo), .tdo_enable(tdo_enable),
    .serial_number(serial_number),
    .shift_tiles(shift_tiles), .shift_io(shift_io), .shift_scan(shift_scan),
    .tiles_out(tiles_out), .io_out(io_out), .scan_out(scan_out),
    .configuring(configuring), .pulse(pulse), .live(live),
    .drive(drive), .test_mode(test_mode), .phase(phase), .sel(sel),
    .pads_seen(pads_seen), .pads_driven(pads_driven)
  );

  // The logic sees no bit in passing: only zeros, until the chains are at rest.
${configurationChain('tiles')}

${configurationChain('io')}

  // The one place where stored bits reach the logic.
  wire ${vector(fabric.layout.totalBits)} configuration = {io_bits, tiles_bits};

  // MUX outputs stay at 0 until the new bits are in place, so no glitch is caught in a closed loop.
  reg was_configuring;
  always @(posedge tck or negedge reset_n)
    if (!reset_n) was_configuring <= 1'b0;
    else was_configuring <= configuring;
  wire hold = ~reset_n | configuring | was_configuring;

  // The design's clock is let in while it is low, and tck is low whenever live changes.
  reg [1:0] clock_is_on;
  always @(negedge clock or negedge live)
    if (!live) clock_is_on <= 2'b00;
    else clock_is_on <= {clock_is_on[0], 1'b1};
  wire fabric_clock = (clock & clock_is_on[1]) | (tck & ~live);

  // Enables are latched while tck is low, so they are steady however late fabric_clock arrives.
  always @(negedge tck or negedge reset_n)
    if (!reset_n) {scan_shifts, scan_captures} <= 2'b00;
    else {scan_shifts, scan_captures} <= {shift_scan, pulse};

  reg ${scan} scan_chain;
  always @(posedge fabric_clock or negedge reset_n)
    if (!reset_n) scan_chain <= 0;
    else if (scan_shifts) scan_chain <= {scan_in, scan_chain[${chainLengths.scan - 1}:1]};
    else if (scan_captures | live) scan_chain <= ${rearranged('next_state', order.scan)};
  assign scan_out = scan_chain[0];
  wire ${scan} state = ${rearranged('scan_chain', inverse(order.scan))};

  assign from_pads = live ? pad_in : pads_driven;
  assign pad_enable = drive & ~hold ? pad_is_output : 0;
  assign pads_seen = (pad_is_output & (drive ? pad_in : to_drivers)) | (~pad_is_output & from_pads);

  reweave_fabric fabric (
    .configuration(configuration), .hold(hold), .test_mode(test_mode), .phase(phase), .sel(sel),
    .state(state), .next_state(next_state),
    .from_pads(from_pads), .to_drivers(to_drivers), .from_drivers(pad_out),
    .pad_is_output(pad_is_output)
  );
endmodule
`;
}
