# Stands in for the part of the demo board's firmware that reaches pins and selects a project.
import json
from machine import Pin
from ttboard.mode import RPMode
from wires import pwm, select, shuttle

GPIO = {"nprojectrst": 14, "rp_projclk": 16}
for bit in range(8):
    GPIO["ui_in%d" % bit] = 17 + bit
    GPIO["uio%d" % bit] = 25 + bit
    GPIO["uo_out%d" % bit] = 33 + bit


class Named:
    pass


class Design:
    def __init__(self, name, danger_level):
        self.name, self.danger_level = name, danger_level

    def enable(self):
        print("ttboard.project_mux: Enable design <%s>" % self.name)
        select(self.name)
        # As config.ini may ask.
        board.mode = RPMode.ASIC_RP_CONTROL
        pwm(GPIO["rp_projclk"], 1000000)
        return True


class Shuttle:
    def find(self, text):
        return [Design(*each) for each in json.loads(shuttle) if text in each[0]]

    def get(self, name):
        return [each for each in self.find(name) if each.name == name][0]


class DemoBoard:
    def __init__(self):
        self.shuttle, self.pins = Shuttle(), Named()
        for name, number in GPIO.items():
            pin = Named()
            pin.raw_pin = Pin(number)
            setattr(self.pins, name, pin)

    @staticmethod
    def get():
        return board

    def clock_project_stop(self):
        pwm(GPIO["rp_projclk"], 0)


board = DemoBoard()
