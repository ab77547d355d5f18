// The IEEE 1149.1 controller as Verilog, with every register but the three chains.
import { REFERENCE_INSTRUCTIONS } from '../fabric/chip-map.js';
import type { Island } from '../fabric/island.js';
import {
  CONTROL_BIT,
  SERIAL_BITS,
  SIGNATURE,
  testPortOf,
  type Instruction,
} from '../tap/test-port.js';
import { vector } from './logic.js';

export function writeTap(fabric: Island): string {
  const { idcodes, instructionLength, codes, controlBits } = testPortOf(fabric);
  const padCount = fabric.pads.length;
  const literal = (code = 0): string => `${instructionLength}'h${code.toString(16)}`;
  const decoders = Object.keys(REFERENCE_INSTRUCTIONS)
    .filter((name) => name !== 'length')
    .map((name) => {
      const code = codes.get(name as Instruction);
      const wire = `is_${name.replace(/[A-Z]/g, '_$&').toLowerCase()}`;
      return `  wire ${wire} = ${code === undefined ? "1'b0" : `instruction == ${literal(code)}`};`;
    });
  const shifted = (register: string, width: number): string =>
    `${register} <= {tdi, ${register}[${width - 1}:1]}`;

  return `module reweave_tap (
  input wire reset_n,
  input wire tck,
  input wire tms,
  input wire tdi,
  output reg tdo,
  output reg tdo_enable,
  input wire ${vector(SERIAL_BITS)} serial_number,

  output wire shift_tiles,
  output wire shift_io,
  output wire shift_scan,
  input wire tiles_out,
  input wire io_out,
  input wire scan_out,
  output wire configuring, // a configuration chain is selected
  output wire pulse, // the flip-flops capture on this cycle of tck
  output reg live, // the fabric runs from its pins and its own clock

  output wire drive,
  output wire test_mode,
  output wire phase,
  output wire ${vector(controlBits)} sel,
  input wire ${vector(padCount)} pads_seen,
  output reg ${vector(padCount)} pads_driven
);
  localparam [3:0]
    RESET = 4'hf, IDLE = 4'hc,
    SELECT_DR = 4'h7, CAPTURE_DR = 4'h6, SHIFT_DR = 4'h2, EXIT1_DR = 4'h1,
    PAUSE_DR = 4'h3, EXIT2_DR = 4'h0, UPDATE_DR = 4'h5,
    SELECT_IR = 4'h4, CAPTURE_IR = 4'he, SHIFT_IR = 4'ha, EXIT1_IR = 4'h9,
    PAUSE_IR = 4'hb, EXIT2_IR = 4'h8, UPDATE_IR = 4'hd;

  reg [3:0] state;
  always @(posedge tck or negedge reset_n)
    if (!reset_n) state <= RESET;
    else case (state)
      RESET: state <= tms ? RESET : IDLE;
      IDLE, UPDATE_DR, UPDATE_IR: state <= tms ? SELECT_DR : IDLE;
      SELECT_DR: state <= tms ? SELECT_IR : CAPTURE_DR;
      CAPTURE_DR, SHIFT_DR: state <= tms ? EXIT1_DR : SHIFT_DR;
      EXIT1_DR: state <= tms ? UPDATE_DR : PAUSE_DR;
      PAUSE_DR: state <= tms ? EXIT2_DR : PAUSE_DR;
      EXIT2_DR: state <= tms ? UPDATE_DR : SHIFT_DR;
      SELECT_IR: state <= tms ? RESET : CAPTURE_IR;
      CAPTURE_IR, SHIFT_IR: state <= tms ? EXIT1_IR : SHIFT_IR;
      EXIT1_IR: state <= tms ? UPDATE_IR : PAUSE_IR;
      PAUSE_IR: state <= tms ? EXIT2_IR : PAUSE_IR;
      EXIT2_IR: state <= tms ? UPDATE_IR : SHIFT_IR;
    endcase
  wire in_shift_dr = state == SHIFT_DR;
  wire in_shift_ir = state == SHIFT_IR;

  reg ${vector(instructionLength)} instruction, instruction_register;
${decoders.join('\n')}
  wire on_tiles = is_tiles | is_read_tiles;
  wire on_io = is_io | is_read_io;
  wire on_scan = is_scan | is_read_scan;
  wire on_pads = is_sample_pads | is_drive_pads;
  assign shift_tiles = in_shift_dr & on_tiles;
  assign shift_io = in_shift_dr & on_io;
  assign shift_scan = in_shift_dr & on_scan;
  assign configuring = on_tiles | on_io;
  assign pulse = in_shift_dr & is_clock;

  reg bypass_register;
  reg [31:0] word_register, signature;
  reg ${vector(SERIAL_BITS)} serial_register;
  reg ${vector(controlBits)} controls_register, controls;
  reg ${vector(padCount)} boundary_register;
  always @(posedge tck)
    if (state == CAPTURE_IR) instruction_register <= ${literal(1)};
    else if (in_shift_ir) ${shifted('instruction_register', instructionLength)};
    else if (state == CAPTURE_DR) begin
      bypass_register <= 1'b0;
      word_register <= is_signature ? signature : 32'h${idcodes.written.toString(16)};
      serial_register <= serial_number;
      controls_register <= 0;
      boundary_register <= is_sample_pads ? pads_seen : 0;
    end else if (in_shift_dr) begin
      bypass_register <= tdi;
      if (is_idcode | is_signature) ${shifted('word_register', 32)};
      if (is_serial) ${shifted('serial_register', SERIAL_BITS)};
      if (is_controls) ${shifted('controls_register', controlBits)};
      if (on_pads) ${shifted('boundary_register', padCount)};
    end

  // A CRC of what went in, and of what went out to be read. The host keeps the same sum.
  wire signs_tdo = in_shift_dr & (is_read_tiles | is_read_io | is_read_scan | is_sample_pads);
  always @(posedge tck or negedge reset_n)
    if (!reset_n) signature <= 0;
    else if (in_shift_dr | in_shift_ir)
      signature <= (signature >> 1)
        ^ (signature[0] ^ tdi ? 32'h${SIGNATURE.polynomial.toString(16)} : 32'h0)
        ^ ({31'b0, signs_tdo & tdo} << ${SIGNATURE.tdoTap})
        ^ ({31'b0, in_shift_ir} << ${SIGNATURE.instructionTap});

  // Test-Logic-Reset releases pads that a test drives. A design runs on when a debugger connects.
  always @(negedge tck or negedge reset_n)
    if (!reset_n) begin
      instruction <= ${literal(codes.get('idcode'))};
      controls <= 0;
      pads_driven <= 0;
      live <= 1'b0;
      tdo <= 1'b0;
      tdo_enable <= 1'b0;
    end else begin
      if (state == RESET) instruction <= ${literal(codes.get('idcode'))};
      if (state == RESET && test_mode) controls[${CONTROL_BIT.drive}] <= 1'b0;
      if (state == UPDATE_IR) instruction <= instruction_register;
      if (state == UPDATE_DR && is_drive_pads) pads_driven <= boundary_register;
      if (state == UPDATE_DR && is_controls) begin
        controls <= controls_register;
        live <= controls_register[${CONTROL_BIT.drive}] & ~controls_register[${CONTROL_BIT.testMode}];
      end
      if (configuring | on_scan | is_clock | is_drive_pads) live <= 1'b0;
      tdo_enable <= in_shift_dr | in_shift_ir;
      tdo <= in_shift_ir ? instruction_register[0]
        : on_tiles ? tiles_out
        : on_io ? io_out
        : on_scan ? scan_out
        : on_pads ? boundary_register[0]
        : is_idcode | is_signature ? word_register[0]
        : is_serial ? serial_register[0]
        : is_controls ? controls_register[0]
        : bypass_register;
    end

  assign drive = controls[${CONTROL_BIT.drive}];
  assign test_mode = controls[${CONTROL_BIT.testMode}];
  assign phase = controls[${CONTROL_BIT.phase}];
  assign sel = controls >> ${CONTROL_BIT.sel};
endmodule
`;
}
