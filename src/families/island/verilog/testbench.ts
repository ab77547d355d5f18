// The Verilog testbench. It plays a plan and checks the answers, or lends the pins to a program.
import type { Bits } from '../../../base/bits.js';
import { NodeKind } from '../../../fabric/graph.js';
import type { Island } from '../fabric/island.js';
import type { Section } from '../plans/plan-scans.js';
import { toHex } from '../tap/scans.js';
import { banner } from './chip.js';
import { vector } from './logic.js';

const PIECE_BITS = 256;

export function writeTestbench(fabric: Island, sections: readonly Section[]): string {
  const pads = vector(fabric.pads.length);
  const lutCount = fabric.graph.kind.filter((kind) => kind === NodeKind.Lut).length;
  const plan = sections.flatMap(({ title, steps }) => [
    `// ${title}`,
    ...steps.flatMap(statements),
  ]);

  return `${banner(fabric)}//
//   iverilog -o testbench *.v && vvp testbench
//
// plays a test plan into the chip, and prints PASS or FAIL. With +bitbang, it takes OpenOCD's
// remote_bitbang commands on standard input instead, and these for the board around the chip:
// "k" pulses the clock, "p" and a digit for each pad sets the pins, and "o" prints them.
module reweave_testbench;
  // A LUT or a pin takes one step of time, and a path may pass through them all.
  localparam HALF_PERIOD = ${lutCount + fabric.pads.length + 2};
  localparam PADS = ${fabric.pads.length};
  localparam [31:0] STDIN = 32'h8000_0000;

  reg reset_n = 1'b1, clock = 1'b0, tck = 1'b0, tms = 1'b1, tdi = 1'b0;
  reg [63:0] serial_number = 64'h1;
  reg ${pads} board = 0;
  wire ${pads} pad_out, pad_enable;
  // A loop may close through the pins, so they take time too.
  wire ${pads} pins;
  assign #1 pins = (pad_enable & pad_out) | (~pad_enable & board);
  wire chip_tdo, tdo_enable;
  wire tdo = tdo_enable ? chip_tdo : 1'b1;

  reweave_chip chip (
    .reset_n(reset_n), .clock(clock), .tck(tck), .tms(tms), .tdi(tdi),
    .tdo(chip_tdo), .tdo_enable(tdo_enable), .serial_number(serial_number),
    .pad_in(pins), .pad_out(pad_out), .pad_enable(pad_enable)
  );

  integer checked = 0, wrong = 0, command, index;
  initial begin
    #HALF_PERIOD reset_n = 1'b0;
    #HALF_PERIOD reset_n = 1'b1;
    #HALF_PERIOD;
    if ($test$plusargs("bitbang")) serve;
    else begin
      play;
      if (wrong > 0) $fatal(1, "FAIL: %0d of %0d bits were wrong", wrong, checked);
      $display("PASS: %0d bits were right", checked);
    end
    $finish(0);
  end

  task serve;
    for (command = $fgetc(STDIN); command >= 0; command = $fgetc(STDIN)) begin
      if (command >= "0" && command <= "7") begin
        {tms, tdi} = command[1:0];
        #1 tck = command[2];
        #HALF_PERIOD;
      end else if (command == "R") begin
        $write("%b", tdo);
        $fflush;
      end else if (command == "k") begin
        #HALF_PERIOD clock = 1'b1;
        #HALF_PERIOD clock = 1'b0;
        #HALF_PERIOD;
      end else if (command == "p") begin
        for (index = 0; index < PADS; index = index + 1) board[index] = $fgetc(STDIN) == "1";
        #HALF_PERIOD;
      end else if (command == "o") begin
        for (index = 0; index < PADS; index = index + 1)
          $write("%b", pad_enable[index] ? pins[index] : 1'bz);
        $fflush;
      end
    end
  endtask

  task cycle(input mode, input data);
    begin
      {tms, tdi} = {mode, data};
      #HALF_PERIOD tck = 1'b1;
      #HALF_PERIOD tck = 1'b0;
      #1;
    end
  endtask

  // Takes the TAP along a path of TMS values, lowest bit first.
  task walk(input integer length, input [7:0] path);
    for (index = 0; index < length; index = index + 1) cycle(path[index], 1'b0);
  endtask

  task shift(input integer length, input is_last, input ${vector(PIECE_BITS)} bits, expected, mask);
    begin
      for (index = 0; index < length; index = index + 1) begin
        if (mask[index]) checked = checked + 1;
        if (mask[index] && tdo !== expected[index]) wrong = wrong + 1;
        cycle(is_last && index == length - 1, bits[index]);
      end
      if (is_last) walk(2, 8'b01);
    end
  endtask

  task play;
    begin
${plan.map((line) => `      ${line}`).join('\n')}
    end
  endtask
endmodule
`;
}

function statements(step: Section['steps'][number]): string[] {
  if (step.step === 'reset') return ["walk(6, 8'b011111);"];
  if (step.step === 'instruction')
    return [`walk(4, 8'b0011); shift(${step.length}, 1, ${PIECE_BITS}'d${step.code}, 0, 0);`];
  const lines = ["walk(3, 8'b001);"];
  for (let at = 0; at < step.bits.length; at += PIECE_BITS) {
    const piece = (bits: Bits | undefined): string => {
      const digits = toHex(bits?.subarray(at, at + PIECE_BITS) ?? new Uint8Array(0));
      return /^0*$/.test(digits) ? '0' : `${PIECE_BITS}'h${digits.replace(/^0+/, '')}`;
    };
    const left = step.bits.length - at;
    const values = [step.bits, step.expected?.bits, step.expected?.mask].map(piece).join(', ');
    lines.push(`shift(${Math.min(left, PIECE_BITS)}, ${Number(left <= PIECE_BITS)}, ${values});`);
  }
  return lines;
}
