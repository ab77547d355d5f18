# The board's end of the link. ../board-link.ts describes the packets.
#
# The host runs four files in one namespace: this one, rig.py, one of pins_*.py and one of
# port_*.py. A request names a function of that namespace, which takes bytes and may give bytes.
# `repl` is the REPL's own namespace.
import gc
from binascii import a2b_base64, b2a_base64, crc32

rig = None


def run(source):
    exec(source, globals())


def ping(_):
    pass


def release(_=None):
    if rig:
        rig.release()


def make_timer():
    try:
        from machine import Timer

        return Timer(-1)
    except (ImportError, ValueError):
        return None


class Link:
    def __init__(self):
        self.head = None
        self.reply = None
        self.is_busy = False
        self.timer = make_timer()

    def __call__(self, text):
        packet = a2b_base64(text)
        check = crc32(packet[4:])
        if packet[:4] != check.to_bytes(4, "big"):
            return
        # A request that comes again gets its old reply, since nothing may be done twice.
        if packet[:8] != self.head:
            self.reply = b"!KeyboardInterrupt"
            self.head = packet[:8]
            self.serve(*packet[8:].split(b" ", 1))
        signed = crc32(self.reply, check).to_bytes(4, "big") + self.reply
        print("<" + b2a_base64(signed).decode().strip() + ">")

    def serve(self, name, data):
        self.is_busy = True
        try:
            gc.collect()
            self.reply = b"+" + (globals()[name.decode()](data) or b"")
        except BaseException as error:
            release()
            self.reply = ("!%s: %s" % (type(error).__name__, error)).encode()
        if self.timer and rig:
            self.timer.init(mode=self.timer.ONE_SHOT, period=rig.idle_ms, callback=self.lapse)
        self.is_busy = False

    # A host that is killed cannot ask for the pins to be released.
    def lapse(self, _):
        if not self.is_busy:
            release()

    def close(self):
        if self.timer:
            self.timer.deinit()
        release()


# The timer of a killed run must not release this run's pins.
if "_reweave" in repl:
    repl["_reweave"].close()
repl["_reweave"] = Link()
print("<installed>")
