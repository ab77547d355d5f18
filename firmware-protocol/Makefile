# make uno                      builds the Arduino Uno's firmware, with gcc-avr and arduino-core-avr
# make flash PORT=/dev/ttyACM0  loads it, with avrdude
# make host                     builds the port that tests run
OUT ?= build
ARDUINO ?= /usr/share/arduino/hardware/arduino/avr
BAUD ?= 115200

CORE = $(ARDUINO)/cores/arduino
WARNINGS = -Wall -Wextra -Werror
AVR = -mmcu=atmega328p -Os -flto -ffunction-sections -fdata-sections -DF_CPU=16000000L \
	-DARDUINO=10819 -DARDUINO_AVR_UNO -DARDUINO_ARCH_AVR -DBRIDGE_BAUD=$(BAUD) \
	-I $(CORE) -I $(ARDUINO)/variants/standard
AVR_CXX = avr-g++ $(AVR) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics
CORE_PARTS = wiring.c wiring_digital.c hooks.c main.cpp abi.cpp Print.cpp HardwareSerial.cpp \
	HardwareSerial0.cpp
OBJECTS = $(addprefix $(OUT)/,$(addsuffix .o,bridge.c bridge.ino $(CORE_PARTS)))

.PHONY: uno host flash $(OUT)/bridge.ino.o
uno: $(OUT)/bridge.hex
host: $(OUT)/bridge-host

flash: $(OUT)/bridge.hex
	avrdude -p atmega328p -c arduino -P $(PORT) -b 115200 -U flash:w:$<:i

$(OUT)/bridge-host: host/main.c bridge/bridge.c bridge/bridge.h | $(OUT)
	$(CC) -std=c99 -pedantic -O2 $(WARNINGS) $(CFLAGS) -o $@ host/main.c bridge/bridge.c

$(OUT)/bridge.hex: $(OBJECTS)
	avr-gcc $(AVR) -Wl,--gc-sections -o $(OUT)/bridge.elf $^
	avr-objcopy -O ihex -R .eeprom $(OUT)/bridge.elf $@
	avr-size $(OUT)/bridge.elf

$(OUT)/bridge.c.o: bridge/bridge.c bridge/bridge.h | $(OUT)
	avr-gcc $(AVR) -std=c99 $(WARNINGS) -c -o $@ $<
$(OUT)/bridge.ino.o: bridge/bridge.ino | $(OUT)
	$(AVR_CXX) $(WARNINGS) -x c++ -c -o $@ $<
$(OUT)/%.c.o: $(CORE)/%.c | $(OUT)
	avr-gcc $(AVR) -std=gnu11 -c -o $@ $<
$(OUT)/%.cpp.o: $(CORE)/%.cpp | $(OUT)
	$(AVR_CXX) -c -o $@ $<

$(OUT):
	mkdir -p $@
