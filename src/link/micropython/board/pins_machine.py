# Any board's pins, by the numbers or names that its machine.Pin takes.
from machine import Pin

found_pins = {}


def find_pin(name):
    if name not in found_pins:
        try:
            found_pins[name] = Pin(name)
        except (TypeError, ValueError):
            raise LookupError(name)
    return found_pins[name]
