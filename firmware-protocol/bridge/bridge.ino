// The Arduino port of the Reweave bridge. docs/bench.md shows the wiring.
#include <Arduino.h>

#include "bridge.h"
#include "pins.h"

#ifndef BRIDGE_BAUD
#define BRIDGE_BAUD 115200
#endif

// An AVR at 16 MHz makes this speed exactly. 0 offers none.
#ifndef BRIDGE_FAST_BAUD
#if defined(__AVR__) && F_CPU == 16000000L
#define BRIDGE_FAST_BAUD 500000
#else
#define BRIDGE_FAST_BAUD 0
#endif
#endif

// A level shifter with pull-ups takes some 400 ns to rise. So each half of a cycle lasts at least
// 1 us, and TMS and TDI stand for 0.5 us before TCK rises.
#ifdef __AVR__
#define WAIT_NS(ns) __builtin_avr_delay_cycles((F_CPU / 1000000 * (ns) + 999) / 1000)
#else
#define WAIT_NS(ns) delayMicroseconds(1)
#endif

static bool is_fast;
static uint16_t half_period;

void port_send(uint8_t byte) { Serial.write(byte); }

void port_set_half_period(uint16_t microseconds) { half_period = microseconds; }

// delayMicroseconds is exact only for short times.
static void wait_half_period() {
  WAIT_NS(1000);
  uint16_t left = half_period;
  for (; left > 1000; left -= 1000) delayMicroseconds(1000);
  delayMicroseconds(left);
}

// It stands apart so that the usual, quick cycle has no registers to save.
__attribute__((noinline)) static bool slow_pulse() {
  wait_half_period();
  bool tdo = GET_TDO();
  SET_TCK(true);
  wait_half_period();
  SET_TCK(false);
  return tdo;
}

bool port_clock(bool tms, bool tdi, bool) {
  SET_TMS(tms);
  SET_TDI(tdi);
  if (half_period > 0) return slow_pulse();
  WAIT_NS(500);
  bool tdo = GET_TDO();
  SET_TCK(true);
  WAIT_NS(1000);
  SET_TCK(false);
  return tdo;
}

void setup() {
  pinMode(TCK_PIN, OUTPUT);
  pinMode(TMS_PIN, OUTPUT);
  pinMode(TDI_PIN, OUTPUT);
  // A loose TDO then reads as stuck high, and not as noise.
  pinMode(TDO_PIN, INPUT_PULLUP);
  Serial.begin(BRIDGE_BAUD);
  if (BRIDGE_FAST_BAUD > BRIDGE_BAUD) bridge_offer_baud(BRIDGE_FAST_BAUD);
}

void loop() {
  while (Serial.available() > 0) bridge_receive(Serial.read());
  if (bridge_is_fast(millis()) == is_fast) return;
  is_fast = !is_fast;
  Serial.end();
  Serial.begin(is_fast ? BRIDGE_FAST_BAUD : BRIDGE_BAUD);
}
