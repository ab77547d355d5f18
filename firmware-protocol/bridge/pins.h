/* Each board's JTAG pins. To choose others, define all four before this. */
#ifndef REWEAVE_PINS_H
#define REWEAVE_PINS_H

#if defined(TCK_PIN)
#elif defined(ESP8266)
/* GPIO 1 and 3 are the serial line, and 0, 2 and 15 choose how it boots. */
#define TCK_PIN 14
#define TMS_PIN 5
#define TDI_PIN 13
#define TDO_PIN 12
#elif defined(CONFIG_IDF_TARGET_ESP32)
/* GPIO 1 and 3 are the serial line, 6 to 11 the flash, and 2 and 5 choose how it boots. */
#define TCK_PIN 18
#define TMS_PIN 19
#define TDI_PIN 21
#define TDO_PIN 22
#elif defined(ESP32)
/* The later chips of the family. */
#define TCK_PIN 4
#define TMS_PIN 5
#define TDI_PIN 6
#define TDO_PIN 7
#else
/* Not pin 13: the boot loader blinks it, which would clock the chip. */
#define TCK_PIN 2
#define TMS_PIN 3
#define TDI_PIN 4
#define TDO_PIN 5
#define HAS_USUAL_PINS
#endif

/* digitalWrite would take most of each cycle, so the boards that are known use their ports. */
#if defined(HAS_USUAL_PINS) && defined(__AVR_ATmega328P__)
#define SET_TCK(level) bitWrite(PORTD, 2, level)
#define SET_TMS(level) bitWrite(PORTD, 3, level)
#define SET_TDI(level) bitWrite(PORTD, 4, level)
#define GET_TDO() bitRead(PIND, 5)
#elif defined(HAS_USUAL_PINS) && defined(ARDUINO_AVR_MEGA2560)
#define SET_TCK(level) bitWrite(PORTE, 4, level)
#define SET_TMS(level) bitWrite(PORTE, 5, level)
#define SET_TDI(level) bitWrite(PORTG, 5, level)
#define GET_TDO() bitRead(PINE, 3)
#else
#define SET_TCK(level) digitalWrite(TCK_PIN, (level) ? HIGH : LOW)
#define SET_TMS(level) digitalWrite(TMS_PIN, (level) ? HIGH : LOW)
#define SET_TDI(level) digitalWrite(TDI_PIN, (level) ? HIGH : LOW)
#define GET_TDO() (digitalRead(TDO_PIN) == HIGH)
#endif

#endif
