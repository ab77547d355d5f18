# While rst_n is low, the bit on ui[1] is taken at the first clock that finds ui[0] high.
class Port:
    def __init__(self, rig, _):
        self.rig = rig

    def begin(self):
        # A high rst_n resets the port, but only when it is clocked.
        self.rig.pulse(4)
        self.rig.lines["enable"].value(0)

    def write(self, data):
        lines = self.rig.lines
        clock, sample, put = lines["clock"].value, lines["sample"].value, lines["data"].value
        for byte in data:
            for shift in (7, 6, 5, 4, 3, 2, 1, 0):
                put(byte >> shift & 1)
                sample(1)
                clock(1)
                clock(0)
                sample(0)
                clock(1)
                clock(0)

    # The last word has yet to reach its latches.
    def end(self):
        self.rig.pulse(8)
