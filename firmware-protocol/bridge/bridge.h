/* The Reweave bridge: serial lines in, JTAG pins out. ../README.md specifies the protocol.
 * Portable C99 with no heap. A port defines the three functions at the end of this file, and
 * hands every byte that it receives to bridge_receive. */
#ifndef REWEAVE_BRIDGE_H
#define REWEAVE_BRIDGE_H

#include <stdbool.h>
#include <stdint.h>

/* What the greeting declares. The defaults suit an Arduino Uno. */
#ifndef BRIDGE_WINDOW
#define BRIDGE_WINDOW 64 /* No more than the port can buffer while bridge_receive is busy. */
#endif
#ifndef BRIDGE_HISTORY_BITS
#define BRIDGE_HISTORY_BITS 2176 /* A multiple of 8, below 65,536. */
#endif
#ifndef BRIDGE_REPLY_BITS
#define BRIDGE_REPLY_BITS 1536 /* Likewise. */
#endif

#ifdef __cplusplus
extern "C" {
#endif

void bridge_receive(uint8_t byte);

/* Optional. A port that can change the speed of its line names a faster one at start-up. Whenever no
 * byte is waiting, it then asks which of the two to be at, and gives the time in milliseconds. */
void bridge_offer_baud(uint32_t baud);
bool bridge_is_fast(uint16_t now);

/* Sends a byte to the host. It may block. */
void port_send(uint8_t byte);

/* One cycle of TCK: sets TMS and TDI while TCK is low, samples TDO, then raises and lowers TCK.
 * The result is used only if `sample` is set. */
bool port_clock(bool tms, bool tdi, bool sample);

/* From now on, each half of a cycle takes at least this long. */
void port_set_half_period(uint16_t microseconds);

#ifdef __cplusplus
}
#endif

#endif
