# Stands in for MicroPython's machine module. `wires` is the chip's side, in wired-chip.ts.
import wires
from binascii import hexlify
from wires import has_pin

# A call into JavaScript is slow, so writes wait here, in order, until something else happens.
writes = bytearray()
queue = writes.append


def flush_writes():
    if writes:
        wires.write_all(hexlify(writes).decode())
        writes[:] = b""


def after_writes(action):
    def act(*arguments):
        flush_writes()
        return action(*arguments)

    return act


configure = after_writes(wires.configure)
pwm = after_writes(wires.pwm)
transmit = after_writes(wires.transmit)
read = wires.read


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8

    def __init__(self, number, mode=None, pull=None, value=None):
        if not has_pin(number):
            raise ValueError("invalid pin")
        self.number = number
        if mode is not None:
            self.init(mode, pull, value)

    def init(self, mode=None, pull=None, value=None):
        if value is not None:
            self.value(value)
        configure(self.number, mode == Pin.OUT, pull == Pin.PULL_UP)

    def value(self, level=None):
        if level is not None:
            return queue(2 * self.number + level)
        if writes:
            flush_writes()
        return read(self.number)


class PWM:
    def __init__(self, pin):
        self.pin = pin

    def freq(self, hertz):
        self.hertz = hertz

    def duty_u16(self, duty):
        pwm(self.pin.number, self.hertz if 0 < duty < 65535 else 0)

    def deinit(self):
        pwm(self.pin.number, 0)


class UART:
    def __init__(self, number, baudrate, tx, txbuf=256):
        self.baudrate, self.tx, self.room = baudrate, tx, txbuf
        # As on an RP2040, it takes its usual receiving pin without being asked.
        configure(1 + 4 * number, False, True)

    def write(self, data):
        taken = data[: self.room]
        for byte in taken:
            transmit(self.tx.number, self.baudrate, byte)
        return len(taken)

    def flush(self):
        pass

    def deinit(self):
        pass


class Timer:
    ONE_SHOT = 0
    running = []

    def __init__(self, number):
        pass

    def init(self, mode, period, callback):
        self.deinit()
        self.callback = callback
        Timer.running.append(self)

    def deinit(self):
        if self in Timer.running:
            Timer.running.remove(self)


def expire_timers():
    while Timer.running:
        timer = Timer.running.pop()
        timer.callback(timer)
