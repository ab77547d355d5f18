// An 8-bit counter that starts at 5, with a synchronous clear and a carry out.
module counter (
    input            clk,
    input            clear,
    input            enable,
    output reg [7:0] count = 8'd5,
    output           wraps
);
  assign wraps = enable && count == 8'hff;

  always @(posedge clk)
    if (clear) count <= 8'd0;
    else if (enable) count <= count + 8'd1;
endmodule
