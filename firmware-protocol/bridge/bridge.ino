// The Arduino port of the Reweave bridge. docs/bench.md shows the wiring.
#include <Arduino.h>

#include "bridge.h"

#ifndef BRIDGE_BAUD
#define BRIDGE_BAUD 115200
#endif

// Not pin 13: the boot loader blinks it, which would clock the chip.
enum { TCK_PIN = 2, TMS_PIN = 3, TDI_PIN = 4, TDO_PIN = 5 };

#ifdef __AVR_ATmega328P__
// Pins 0 to 7 are port D here, and digitalWrite would take most of each cycle.
#define SET_PIN(pin, level) bitWrite(PORTD, pin, level)
#define GET_PIN(pin) bitRead(PIND, pin)
#else
#define SET_PIN(pin, level) digitalWrite(pin, (level) ? HIGH : LOW)
#define GET_PIN(pin) (digitalRead(pin) == HIGH)
#endif

static uint16_t half_period;

void port_send(uint8_t byte) { Serial.write(byte); }

void port_set_half_period(uint16_t microseconds) { half_period = microseconds; }

// delayMicroseconds is exact only for short times.
static void wait_half_period() {
  uint16_t left = half_period;
  for (; left > 1000; left -= 1000) delayMicroseconds(1000);
  delayMicroseconds(left);
}

// It stands apart so that the usual, quick cycle has no registers to save.
__attribute__((noinline)) static bool slow_pulse() {
  wait_half_period();
  bool tdo = GET_PIN(TDO_PIN);
  SET_PIN(TCK_PIN, true);
  wait_half_period();
  SET_PIN(TCK_PIN, false);
  return tdo;
}

bool port_clock(bool tms, bool tdi, bool) {
  SET_PIN(TMS_PIN, tms);
  SET_PIN(TDI_PIN, tdi);
  if (half_period > 0) return slow_pulse();
  bool tdo = GET_PIN(TDO_PIN);
  SET_PIN(TCK_PIN, true);
  SET_PIN(TCK_PIN, false);
  return tdo;
}

void setup() {
  pinMode(TCK_PIN, OUTPUT);
  pinMode(TMS_PIN, OUTPUT);
  pinMode(TDI_PIN, OUTPUT);
  // A loose TDO then reads as stuck high, and not as noise.
  pinMode(TDO_PIN, INPUT_PULLUP);
  Serial.begin(BRIDGE_BAUD);
}

void loop() {
  while (Serial.available() > 0) bridge_receive(Serial.read());
}
