// Plays a table of light patterns, one step for each tick of a divider.
`include "chaser.vh"

module chaser (
    input clk,
    input run,
    output [3:0] lights
);
  reg [3:0] patterns[0:7];
  initial $readmemh("patterns.hex", patterns);

  wire tick;
  divider #(.PERIOD(`PERIOD)) slow (.clk(clk), .run(run), .tick(tick));

  reg [2:0] step = 1;
  always @(posedge clk) if (tick) step <= step + 1;
  assign lights = patterns[step];
endmodule
