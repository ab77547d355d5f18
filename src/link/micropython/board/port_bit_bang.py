# FABulous's own serial port: s_data is data at a rise of s_clk, and control at a fall. The chip
# samples both with its own clock, and takes the level that s_data had one clock before the edge.
COMMIT = b"\x00\x00\xfa\xb1"
SWITCH_OFF = b"\x00\x00\xfa\xb0"


class Port:
    def __init__(self, rig, _):
        self.rig = rig

    def begin(self):
        self.rig.reset_port()
        # The loader starts afresh when the port goes from off to on.
        self.end()

    def write(self, data):
        for first in range(0, len(data), 4):
            self.send(data[first : first + 4], COMMIT)

    def end(self):
        self.send(bytes(4), SWITCH_OFF)
        self.rig.pulse(8)

    def send(self, word, control):
        lines = self.rig.lines
        clock, edge, put = lines["clock"].value, lines["sClk"].value, lines["sData"].value
        for data_byte, control_byte in zip(word, control):
            for shift in (7, 6, 5, 4, 3, 2, 1, 0):
                for byte, level in ((data_byte, 1), (control_byte, 0)):
                    put(byte >> shift & 1)
                    clock(1)
                    clock(0)
                    edge(level)
                    clock(1)
                    clock(0)
        # The word must be taken before the next one starts to shift it.
        self.rig.pulse(4)
