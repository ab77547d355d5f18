# SPI mode 1. The chip samples the lines with its own clock, so each level is given a pulse.
class Port:
    def __init__(self, rig, _):
        self.rig = rig

    def begin(self):
        # Only a reset clears the count of bits that an interrupted load has left.
        self.rig.reset_port()
        self.rig.lines["cs"].value(0)
        self.rig.pulse(4)

    def write(self, data):
        lines = self.rig.lines
        clock, sclk, put = lines["clock"].value, lines["sclk"].value, lines["mosi"].value
        for byte in data:
            for shift in (7, 6, 5, 4, 3, 2, 1, 0):
                sclk(1)
                put(byte >> shift & 1)
                clock(1)
                clock(0)
                sclk(0)
                clock(1)
                clock(0)

    # The last word has yet to pass the synchronisers and reach its latches.
    def end(self):
        self.rig.pulse(8)
        self.rig.lines["cs"].value(1)
        self.rig.pulse(4)
