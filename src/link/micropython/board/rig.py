# Drives and reads a chip's pads. `find_pin` comes from pins_*.py, and `Port` from port_*.py.
import json
from machine import Pin
from time import sleep_us

SETTLE_US = 20


def let_go(pin, resting_level):
    pin.init(Pin.IN, pull=Pin.PULL_UP if resting_level else Pin.PULL_DOWN)


class Rig:
    def __init__(self, settings):
        self.idle_ms = settings["idleMs"]
        # Each pin comes with its level at rest, which is None for one that the chip may drive.
        self.pads = [(find_pin(name), level) for name, level in settings["pads"]]
        self.wires = [(find_pin(name), level) for name, level in settings["lines"].values()]
        self.lines = {line: find_pin(name) for line, (name, _) in settings["lines"].items()}
        self.levels = None

    def rest(self, but=None):
        for pin, level in self.pads + self.wires:
            if level is None:
                let_go(pin, level)
            elif pin is not but:
                pin.init(Pin.OUT, value=level)
        self.levels = [level for _, level in self.pads]

    # The pulls keep the port shut, so a design that is loaded stays as it is.
    def release(self):
        self.levels = None
        for pin, level in self.pads + self.wires:
            let_go(pin, level)

    def check_held(self):
        if self.levels is None:
            raise RuntimeError("the pins were released while the host was silent")

    def pulse(self, count):
        clock = self.lines["clock"].value
        for _ in range(count):
            clock(1)
            clock(0)

    # The port's reset may be synchronous, and may pass through a synchroniser.
    def reset_port(self):
        if "reset" in self.lines:
            for level in (0, 1):
                self.lines["reset"].value(level)
                self.pulse(8)


def start(settings):
    global rig, port
    settings = json.loads(settings)
    rig = Rig(settings)
    port = Port(rig, settings["port"])
    rig.rest()


def release_after_reset(settings):
    Rig(json.loads(settings)).release()


def load(data):
    is_first, is_last = data[0], data[1]
    if is_first:
        rig.rest()
        port.begin()
    rig.check_held()
    port.write(data[2:])
    if is_last:
        port.end()
        rig.rest()


# `rows` have a bit for each pad, and then one that asks for a clock pulse. The first row says which
# pads are driven, and the others are vectors.
def apply(rows):
    rig.check_held()
    levels = rig.levels
    count = len(levels)
    size = count // 8 + 1
    places = [(pad, pad >> 3, 1 << (pad & 7), rig.pads[pad][0]) for pad in range(count)]
    driven = []
    for place in places:
        pad, byte, bit, pin = place
        if rows[byte] & bit:
            driven.append(place)
        elif levels[pad] is not None:
            let_go(pin, rig.pads[pad][1])
            levels[pad] = None
    readings = bytearray(len(rows) - size)
    for row in range(size, len(rows), size):
        for pad, byte, bit, pin in driven:
            level = 1 if rows[row + byte] & bit else 0
            if levels[pad] is None:
                pin.init(Pin.OUT, value=level)
            elif levels[pad] != level:
                pin.value(level)
            levels[pad] = level
        sleep_us(SETTLE_US)
        for _, byte, bit, pin in places:
            if pin.value():
                readings[row - size + byte] |= bit
        if rows[row + size - 1] & 1 << (count & 7):
            rig.pulse(1)
    return bytes(readings)
