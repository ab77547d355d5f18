# The Tiny Tapeout demo board, through the ttboard package of its firmware (versions 2 and 3).
import json
from ttboard.demoboard import DemoBoard
from ttboard.mode import RPMode

# The firmware's main.py has not run if another tool left the board in the raw REPL.
if getattr(DemoBoard, "_DemoBoardSingleton_Instance", True) is None:
    from ttboard.boot.demoboard_detect import DemoboardDetect

    DemoboardDetect.probe()
board = DemoBoard.get()


# Gives the names that hold this text, each with whether the shuttle's index calls it dangerous.
def find_projects(text):
    found = board.shuttle.find(text.decode())
    return json.dumps([(each.name, bool(getattr(each, "danger_level", 0))) for each in found]).encode()


def select_project(name):
    name = name.decode()
    # In this mode the firmware drives no pad, which is also how the pins are left.
    board.mode = RPMode.ASIC_MANUAL_INPUTS
    if board.shuttle.get(name).enable() is False:
        raise RuntimeError("the firmware would not enable " + name)
    # Enabling applies config.ini, which may start a clock or change the mode.
    board.clock_project_stop()
    board.mode = RPMode.ASIC_MANUAL_INPUTS


def find_pin(name):
    # The first boards share some pins through a multiplexer, and those have no raw pin of their own.
    if getattr(board.pins, "demoboard_uses_mux", False):
        raise RuntimeError("demo boards from before TT06 are not supported")
    if not hasattr(board.pins, name):
        raise LookupError(name)
    return getattr(board.pins, name).raw_pin
