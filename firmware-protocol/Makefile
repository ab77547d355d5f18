# make uno, nano or mega                  builds that board's firmware, with gcc-avr and arduino-core-avr
# make flash BOARD=uno PORT=/dev/ttyACM0  loads it, with avrdude; BOARD=nano-old has the older boot loader
# make host                               builds the port that tests run
OUT ?= build
ARDUINO ?= /usr/share/arduino/hardware/arduino/avr
BAUD ?= 115200
BOARD ?= uno

# The processor, the core's name for the board, its pins, and how its boot loader is spoken to.
uno_FACTS = atmega328p UNO standard arduino 115200
nano_FACTS = atmega328p NANO eightanaloginputs arduino 115200
nano-old_FACTS = atmega328p NANO eightanaloginputs arduino 57600
mega_FACTS = atmega2560 MEGA2560 mega wiring 115200
fact = $(word $(1),$(or $($(BOARD)_FACTS),$(error BOARD is uno, nano, nano-old or mega)))

CORE = $(ARDUINO)/cores/arduino
WARNINGS = -Wall -Wextra -Werror
AVR = -mmcu=$(call fact,1) -O2 -flto -ffunction-sections -fdata-sections -DF_CPU=16000000L \
	-DARDUINO=10819 -DARDUINO_AVR_$(call fact,2) -DARDUINO_ARCH_AVR -DBRIDGE_BAUD=$(BAUD) \
	$(if $(FAST_BAUD),-DBRIDGE_FAST_BAUD=$(FAST_BAUD)) -I $(CORE) -I $(ARDUINO)/variants/$(call fact,3)
AVR_CXX = avr-g++ $(AVR) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics
CORE_PARTS = wiring.c wiring_digital.c hooks.c main.cpp abi.cpp Print.cpp HardwareSerial.cpp \
	HardwareSerial0.cpp $(if $(filter mega,$(BOARD)),$(foreach n,1 2 3,HardwareSerial$(n).cpp))
PARTS = $(OUT)/$(BOARD)
OBJECTS = $(addprefix $(PARTS)/,$(addsuffix .o,bridge.c bridge.ino $(CORE_PARTS)))

.PHONY: board uno nano nano-old mega host flash $(PARTS)/bridge.ino.o
board: $(OUT)/bridge.hex
uno nano nano-old mega:
	@$(MAKE) --no-print-directory board BOARD=$@
host: $(OUT)/bridge-host

flash: $(OUT)/bridge.hex
	avrdude -p $(call fact,1) -c $(call fact,4) -b $(call fact,5) -P $(PORT) -D -U flash:w:$<:i

$(OUT)/bridge-host: host/main.c bridge/bridge.c bridge/bridge.h | $(OUT)
	$(CC) -std=c99 -pedantic -O2 $(WARNINGS) $(CFLAGS) -o $@ host/main.c bridge/bridge.c

$(OUT)/bridge.hex: $(OBJECTS)
	avr-gcc $(AVR) -Wl,--gc-sections -o $(OUT)/bridge.elf $^
	avr-objcopy -O ihex -R .eeprom $(OUT)/bridge.elf $@
	avr-size $(OUT)/bridge.elf

$(PARTS)/bridge.c.o: bridge/bridge.c bridge/bridge.h | $(PARTS)
	avr-gcc $(AVR) -std=gnu99 $(WARNINGS) -c -o $@ $<
$(PARTS)/bridge.ino.o: bridge/bridge.ino | $(PARTS)
	$(AVR_CXX) $(WARNINGS) -x c++ -c -o $@ $<
$(PARTS)/%.c.o: $(CORE)/%.c | $(PARTS)
	avr-gcc $(AVR) -std=gnu11 -c -o $@ $<
$(PARTS)/%.cpp.o: $(CORE)/%.cpp | $(PARTS)
	$(AVR_CXX) -c -o $@ $<

$(OUT) $(PARTS):
	mkdir -p $@
