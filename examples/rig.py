#!/usr/bin/env python3
"""An example rig for a FABulous chip on Tiny Tapeout. Copy it, and fill in Pins.

    --device 'exec:python3 rig.py'
        reaches the chip through Pins.
    --device 'exec:python3 rig.py -- reweave sim --arch chip.json --stdio'
        needs no hardware: it relays each request to another rig.

Standard output is for replies alone. Print anything else to standard error.
The loading protocol follows the chips' Verilog, and has not been tried on silicon.
"""
import signal
import subprocess
import sys


class Pins:
    """Your board. A pin is "clk", "rst_n", or one of "ui[0]", "uo[0]" and "uio[0]" to [7]."""

    def __init__(self):
        """Connect to the board, select the project, and stop the board's own clock."""
        raise NotImplementedError("the class Pins in rig.py must be filled in for your board")

    def drive(self, pin, level):
        """Make the pin an output of the board, at level 0 or 1."""
        raise NotImplementedError("Pins.drive must be filled in")

    def release(self, pin):
        """Make the pin an input of the board."""
        raise NotImplementedError("Pins.release must be filled in")

    def read(self, pin):
        """Return the pin's level, 0 or 1, once it has settled."""
        raise NotImplementedError("Pins.read must be filled in")


def bus(name):
    return [f"{name}[{bit}]" for bit in range(8)]


def pads_of(*tiles):
    return [f"{tile}.{bel}" for tile in tiles for bel in "ABCD"]


# This is tt-fabulous-gf-0p3. For another chip, take the pads from its constraints.pcf.
PIN_OF_PAD = {"X1Y3.A": "clk", "X1Y3.B": "rst_n"}
PIN_OF_PAD.update(zip(pads_of("X0Y2", "X0Y1"), bus("ui")))
PIN_OF_PAD.update(zip(pads_of("X5Y2", "X5Y1"), bus("uo")))
PIN_OF_PAD.update(zip(pads_of("X2Y3", "X3Y3"), bus("uio")))

STROBE = "ui[0]"
DATA = "ui[1]"
# Spare clock pulses, so that the last word is through the port before it closes.
FINAL_PULSES = 8


class TinyTapeout:
    """Serves the three requests on a board's pins."""

    def __init__(self, pins):
        self.pins = pins
        self.order = list(PIN_OF_PAD.values())

    def answer(self, request):
        verb, *words = request.split()
        if verb == "pads":
            self.set_order(words)
            return "ok"
        if verb == "load" and len(words) == 1:
            self.load(bytes.fromhex(words[0]))
            return "ok"
        if verb == "apply":
            # These chips have no dedicated clock for a ^ to pulse: clk is an ordinary pad.
            vectors = [word.rstrip("^") for word in words]
            self.check(vectors)
            return " ".join(["ok"] + [self.apply(vector) for vector in vectors])
        raise ValueError("a request is pads NAMES, load HEX or apply VECTORS")

    def set_order(self, pads):
        for pad in pads:
            if pad not in PIN_OF_PAD:
                raise ValueError(f"the pad {pad} is not in PIN_OF_PAD")
        self.order = [PIN_OF_PAD[pad] for pad in pads]

    def load(self, bitstream):
        # A half-written configuration may drive any two-way pin.
        for pin in bus("uio"):
            self.pins.release(pin)
        self.pins.drive("rst_n", 1)
        for pin in ["clk"] + bus("ui"):
            self.pins.drive(pin, 0)
        self.pulse_clock()
        self.pins.drive("rst_n", 0)  # opens the configuration port
        for byte in bitstream:
            for position in reversed(range(8)):
                self.send_bit((byte >> position) & 1)
        self.pins.drive(DATA, 0)
        for _ in range(FINAL_PULSES):
            self.pulse_clock()
        self.pins.drive("rst_n", 1)

    def send_bit(self, bit):
        # The port finds the strobe's rise with clk, so it needs a pulse at each level.
        self.pins.drive(DATA, bit)
        self.pulse_clock()
        self.pins.drive(STROBE, 1)
        self.pulse_clock()
        self.pins.drive(STROBE, 0)

    def pulse_clock(self):
        self.pins.drive("clk", 1)
        self.pins.drive("clk", 0)

    def check(self, vectors):
        for vector in vectors:
            if len(vector) != len(self.order) or not set(vector) <= set("01z"):
                raise ValueError(f"the vector {vector} is not 0, 1 or z for each pad")

    def apply(self, vector):
        # Let go first: a new input may turn one of the chip's drivers on.
        for pin, level in zip(self.order, vector):
            if level == "z":
                self.pins.release(pin)
        for pin, level in zip(self.order, vector):
            if level != "z":
                self.pins.drive(pin, int(level))
        return "".join("1" if self.pins.read(pin) else "0" for pin in self.order)

    def close(self):
        for pin in PIN_OF_PAD.values():
            self.pins.release(pin)


class Relay:
    """Hands each request to another rig: a place to log the traffic, or to change it."""

    def __init__(self, command):
        pipe = subprocess.PIPE
        self.other = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)

    def answer(self, request):
        print(request, file=self.other.stdin, flush=True)
        reply = self.other.stdout.readline()
        if not reply:
            raise EOFError(f"the other rig ended with exit code {self.other.wait()}")
        return reply.strip()

    def close(self):
        self.other.communicate()


def serve(open_rig):
    """One reply for each request, until the input ends."""
    rig = None
    try:
        for line in sys.stdin:
            if not line.strip():
                continue
            try:
                # Opened here, so that a missing board reaches the user as a reply.
                rig = rig or open_rig()
                reply = rig.answer(line.strip())
            except Exception as error:
                reply = "error " + " ".join(str(error).split())
            print(reply, flush=True)
    finally:
        if rig:
            rig.close()


def main(args):
    # Leave by an exception, so that the pins are released.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    if not args:
        serve(lambda: TinyTapeout(Pins()))
    elif args[0] == "--" and len(args) > 1:
        serve(lambda: Relay(args[1:]))
    else:
        sys.exit("usage: rig.py [-- COMMAND...]")


if __name__ == "__main__":
    main(sys.argv[1:])
