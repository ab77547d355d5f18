// Clock cycles for each step. -D PERIOD=N gives another.
`ifndef PERIOD
`define PERIOD 4
`endif
