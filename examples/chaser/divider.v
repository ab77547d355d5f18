module divider #(
    parameter PERIOD = 2
) (
    input  clk,
    input  run,
    output tick
);
  reg [$clog2(PERIOD)-1:0] count = 0;
  assign tick = run && count == PERIOD - 1;
  always @(posedge clk) if (run) count <= tick ? 0 : count + 1;
endmodule
