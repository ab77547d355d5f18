# 8N1 at the chip's clock over ComRate. A bit lasts hundreds of clocks, which is too many for Python,
# so PWM makes the clock and a hardware UART sends. The chip abandons a load after a pause, but it
# counts that in clocks: so the clock stops while the next piece comes from the host.
from machine import PWM, UART, Pin
from time import sleep_us, ticks_diff, ticks_us

PAUSE_CLOCKS = 16776


class Port:
    def __init__(self, rig, settings):
        self.rig = rig
        self.settings = settings
        self.baud = settings["baud"]
        self.pause_us = PAUSE_CLOCKS * 1000000 // settings["clockHz"]

    def begin(self):
        self.rig.reset_port()
        # This ends a load that was interrupted.
        self.pause()
        rx = self.rig.lines["rx"]
        self.uart = UART(self.settings["uart"], baudrate=self.baud, tx=rx, txbuf=1024)
        # The UART also takes a pin to receive on, which may be one of ours.
        self.rig.rest(but=rx)

    def write(self, data):
        byte_us = 10000000 / self.baud
        started = ticks_us()
        clock = self.start_clock()
        sent = self.uart.write(data)
        self.uart.flush()
        # On some boards, flush returns while the last byte is still on its way.
        sleep_us(int(byte_us))
        self.stop_clock(clock)
        idle_us = ticks_diff(ticks_us(), started) - len(data) * byte_us
        # The end of one piece and the start of the next make one pause.
        if sent != len(data) or 2 * idle_us > self.pause_us:
            raise RuntimeError("the UART paused for too long; lower clockHz in the wiring file")

    def end(self):
        self.pause()
        self.uart.deinit()

    def pause(self):
        clock = self.start_clock()
        sleep_us(self.pause_us * 5 // 4)
        self.stop_clock(clock)

    def start_clock(self):
        clock = PWM(self.rig.lines["clock"])
        clock.freq(self.settings["clockHz"])
        clock.duty_u16(32768)
        return clock

    def stop_clock(self, clock):
        clock.deinit()
        self.rig.lines["clock"].init(Pin.OUT, value=0)
