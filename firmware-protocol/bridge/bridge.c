#include "bridge.h"

#include <string.h>

#define VERSION "1"
#define CRC_INITIAL 0xb704ceUL
#define CRC_DIGITS 6
#define SESSION_DIGITS 8
/* A reply is shortened where this many digits repeat, from at most this far back. */
#define SHORTEST_REPEAT 12
#define FARTHEST_REPEAT 24
/* The faster line ends after this many milliseconds without an intact request. */
#define FAST_LINE_MS 1000

/* An AVR keeps constants in RAM unless told otherwise. */
#if defined(__FLASH) && !defined(__STRICT_ANSI__)
#define IN_FLASH __flash
#else
#define IN_FLASH
#endif

enum status { NO_SESSION, OK, BAD_COMMAND, OVERFLOW };

/* The request being received. Its length is 0 until its mark is seen. */
static char line[BRIDGE_WINDOW + 1];
static uint16_t line_length;
static const char *cursor;

static uint8_t status;
static bool has_greeted;
static uint32_t session;
static uint8_t last_sequence;

static uint8_t instruction_length;
static uint32_t scan_left;
static bool is_reading;
static uint8_t history[BRIDGE_HISTORY_BITS / 8];
static uint16_t history_at;
static uint8_t reply[BRIDGE_REPLY_BITS / 8];
static uint16_t reply_length;
static uint32_t reply_crc;

static uint32_t fast_baud;
static bool is_fast, was_addressed;
static uint16_t last_addressed;

/* ---- Sending ---- */

/* What eight steps of the CRC make of each half of a byte. Bit by bit takes longer than the line. */
static const IN_FLASH uint32_t CRC_OF_LOW[16] = {
    0x000000, 0x864cfb, 0x8ad50d, 0x0c99f6, 0x93e6e1, 0x15aa1a, 0x1933ec, 0x9f7f17,
    0xa18139, 0x27cdc2, 0x2b5434, 0xad18cf, 0x3267d8, 0xb42b23, 0xb8b2d5, 0x3efe2e};
static const IN_FLASH uint32_t CRC_OF_HIGH[16] = {
    0x000000, 0xc54e89, 0x0cd1e9, 0xc99f60, 0x19a3d2, 0xdced5b, 0x15723b, 0xd03cb2,
    0x3347a4, 0xf6092d, 0x3f964d, 0xfad8c4, 0x2ae476, 0xefaaff, 0x26359f, 0xe37b16};

/* Only the lowest 24 bits count. */
static uint32_t crc_with(uint32_t crc, uint8_t byte) {
  uint8_t top = (uint8_t)(crc >> 16) ^ byte;
  return (crc << 8) ^ CRC_OF_LOW[top & 15] ^ CRC_OF_HIGH[top >> 4];
}

static void send(char byte) {
  reply_crc = crc_with(reply_crc, (uint8_t)byte);
  port_send((uint8_t)byte);
}

static void send_text(const char *text) {
  while (*text) send(*text++);
}

static void send_digit(uint8_t digit) { send((char)(digit < 10 ? '0' + digit : 'a' - 10 + digit)); }

static void send_hex(uint32_t value, uint8_t digits) {
  while (digits-- > 0) send_digit((value >> (4 * digits)) & 15);
}

static void send_number(char before, uint32_t value) {
  uint32_t place = 1;
  while (value / place >= 10) place *= 10;
  send(before);
  for (; place > 0; place /= 10) send_digit((uint8_t)(value / place % 10));
}

static void begin_reply(void) {
  reply_crc = CRC_INITIAL;
  send('<');
}

static void end_reply(void) {
  uint32_t crc = reply_crc;
  send('*');
  send_hex(crc, CRC_DIGITS);
  send('\n');
}

static uint8_t reply_digit(uint16_t at) {
  return at & 1 ? reply[at >> 1] >> 4 : reply[at >> 1] & 15;
}

static void send_data(void) {
  uint16_t digits = (uint16_t)((reply_length + 3) / 4);
  bool needs_space = true;
  /* On the faster line, a digit is sent in less time than the search takes. */
  uint8_t farthest = is_fast ? 0 : FARTHEST_REPEAT;
  for (uint16_t at = 0; at < digits;) {
    uint16_t longest = SHORTEST_REPEAT - 1;
    uint8_t nearest = 0;
    for (uint8_t distance = 1; distance <= farthest && distance <= at; distance++) {
      uint16_t end = at;
      while (end < digits && reply_digit(end) == reply_digit(end - distance)) end++;
      if (end - at <= longest) continue;
      longest = end - at;
      nearest = distance;
    }
    if (nearest > 0) {
      send_number('@', 4 * nearest);
      send_number(':', 4 * longest);
      at += longest;
    } else {
      if (needs_space) send(' ');
      send_digit(reply_digit(at++));
    }
    needs_space = nearest > 0;
  }
}

/* ---- Reading a request. Whatever is out of range sets `status`. ---- */

static int8_t digit_value(char digit) {
  if (digit >= '0' && digit <= '9') return (int8_t)(digit - '0');
  return digit >= 'a' && digit <= 'f' ? (int8_t)(digit - 'a' + 10) : -1;
}

static bool at_decimal(void) { return *cursor >= '0' && *cursor <= '9'; }

/* Returns how many digits there were. */
static uint16_t take_hex(uint32_t *value) {
  uint16_t digits = 0;
  for (*value = 0; digit_value(*cursor) >= 0; digits++)
    *value = *value << 4 | (uint8_t)digit_value(*cursor++);
  return digits;
}

static uint32_t take_number(uint32_t least, uint32_t most) {
  uint32_t value = 0;
  uint16_t digits = 0;
  for (; at_decimal(); digits++) value = 10 * value + (uint8_t)(*cursor++ - '0');
  if (digits < 1 || digits > 9 || value < least || value > most) status = BAD_COMMAND;
  return value;
}

/* ---- The pins ---- */

/* Moves the TAP along a path of TMS values, lowest bit first. */
static void walk(uint8_t path, uint8_t length) {
  for (; length > 0; length--, path >>= 1) port_clock(path & 1, false, false);
}

/* An 8-bit processor shifts by a variable count in a loop, so a table is quicker. */
static const uint8_t BIT[8] = {1, 2, 4, 8, 16, 32, 64, 128};

static void shift(bool tdi) {
  if (is_reading && reply_length == BRIDGE_REPLY_BITS) {
    status = OVERFLOW;
    return;
  }
  bool is_last = --scan_left == 0;
  bool tdo = port_clock(is_last, tdi, is_reading);
  if (is_reading) {
    if (tdo) reply[reply_length >> 3] |= BIT[reply_length & 7];
    reply_length++;
  }
  if (tdi) history[history_at >> 3] |= BIT[history_at & 7];
  else history[history_at >> 3] &= (uint8_t)~BIT[history_at & 7];
  if (++history_at == BRIDGE_HISTORY_BITS) history_at = 0;
  if (is_last) walk(0x01, 2);
}

/* Whether the next eight bits can go by shift_byte, which is several times quicker than shift. */
static bool has_room_for_byte(void) {
  return scan_left > 8 && (!is_reading || reply_length + 16 <= BRIDGE_REPLY_BITS);
}

static uint16_t history_byte_after(uint16_t at) {
  return at + 1 < BRIDGE_HISTORY_BITS / 8 ? at + 1 : 0;
}

static void remember_byte(uint8_t bits) {
  uint16_t low = history_at >> 3, high = history_byte_after(low);
  uint8_t place = BIT[history_at & 7], before = place - 1;
  uint16_t spread = (uint16_t)(bits * place);
  history[low] = (history[low] & before) | (uint8_t)spread;
  history[high] = (history[high] & ~before) | (uint8_t)(spread >> 8);
  if ((history_at += 8) >= BRIDGE_HISTORY_BITS) history_at -= BRIDGE_HISTORY_BITS;
}

static void shift_byte(uint8_t bits) {
  remember_byte(bits);
  uint8_t read = 0;
  for (uint8_t left = 8; left > 0; left--, bits >>= 1) {
    read >>= 1;
    if (port_clock(false, bits & 1, is_reading)) read |= 0x80;
  }
  scan_left -= 8;
  if (!is_reading) return;
  uint16_t spread = (uint16_t)(read * BIT[reply_length & 7]);
  reply[reply_length >> 3] |= (uint8_t)spread;
  reply[(reply_length >> 3) + 1] = (uint8_t)(spread >> 8);
  reply_length += 8;
}

/* Shifts zeros, or else copies of the bits `distance` back. Most of a test's cycles pass here, so
 * where the scan goes on, a byte of history is done at a time. */
static void shift_run(uint32_t count, uint16_t distance) {
  while (count > 0 && status == OK) {
    uint16_t from = history_at - distance;
    if (history_at < distance) from += BRIDGE_HISTORY_BITS;
    if (count < 8 || !has_room_for_byte() || (distance > 0 && distance < 8)) {
      shift(distance > 0 && history[from >> 3] & BIT[from & 7]);
      count--;
      continue;
    }
    uint16_t low = from >> 3, high = history_byte_after(low);
    shift_byte(distance == 0 ? 0 : (history[low] | (uint16_t)history[high] << 8) >> (from & 7));
    count -= 8;
  }
}

static void shift_instruction(void) {
  uint32_t code;
  uint16_t digits = take_hex(&code);
  if (digits < 1 || digits > 8 || instruction_length == 0) {
    status = BAD_COMMAND;
    return;
  }
  walk(0x03, 4);
  for (uint8_t left = instruction_length; left > 0; left--, code >>= 1)
    port_clock(left == 1, code & 1, false);
  walk(0x01, 2);
}

static void shift_repeat(void) {
  uint16_t distance = (uint16_t)take_number(1, BRIDGE_HISTORY_BITS);
  uint32_t count = scan_left;
  if (*cursor == ':') {
    cursor++;
    count = take_number(1, scan_left);
  }
  shift_run(count, distance);
}

/* ---- Commands ---- */

/* A command outside a scan. */
static void obey(char command) {
  if (command == 'X' && !at_decimal()) {
    walk(0x1f, 6);
  } else if (command == 'S') {
    uint16_t half_period = (uint16_t)take_number(0, UINT16_MAX);
    if (status == OK) port_set_half_period(half_period);
  } else if (command == 'L') {
    instruction_length = (uint8_t)take_number(1, 32);
  } else if (command == 'I') {
    shift_instruction();
  } else if (command == 'W' || command == 'R' || command == 'J') {
    scan_left = take_number(1, UINT32_MAX);
    is_reading = command == 'R';
    if (status == OK && command == 'J') walk(0x03, 4);
    else if (status == OK) walk(0x01, 3);
  } else {
    status = BAD_COMMAND;
  }
}

/* A command that gives a scan its bits. */
static void feed(char command) {
  int8_t digit = digit_value(command);
  if (command == 'Z') {
    shift_run(at_decimal() ? take_number(1, scan_left) : scan_left, 0);
  } else if (command == '@') {
    shift_repeat();
  } else if (digit >= 0 && digit_value(*cursor) >= 0 && has_room_for_byte()) {
    shift_byte((uint8_t)(digit | digit_value(*cursor++) << 4));
  } else if (digit >= 0) {
    for (uint8_t bit = 0; bit < 4 && scan_left > 0 && status == OK; bit++) shift(digit & BIT[bit]);
  } else {
    status = BAD_COMMAND;
  }
}

static void perform(const char *end) {
  memset(reply, 0, sizeof reply);
  reply_length = 0;
  while (cursor < end && status == OK) {
    char command = *cursor++;
    if (command == ' ') continue;
    if (scan_left > 0) feed(command);
    else obey(command);
  }
}

/* ---- Lines ---- */

static bool answer_greeting(const char *end) {
  uint32_t offered;
  if (strncmp(cursor, "hello ", 6) != 0) return false;
  cursor += 6;
  if (!at_decimal()) return false;
  while (at_decimal()) cursor++;
  if (*cursor++ != ' ' || take_hex(&offered) != SESSION_DIGITS) return false;
  if (cursor != end && *cursor != ' ') return false;

  if (!has_greeted || offered != session) {
    has_greeted = true;
    session = offered;
    status = OK;
    last_sequence = instruction_length = 0;
    scan_left = reply_length = 0;
    memset(history, 0, sizeof history);
    port_set_half_period(0);
  }
  begin_reply();
  send_text("hello " VERSION " ");
  send_hex(session, SESSION_DIGITS);
  send_number(' ', BRIDGE_WINDOW);
  send_number(' ', BRIDGE_HISTORY_BITS);
  send_number(' ', BRIDGE_REPLY_BITS);
  if (fast_baud > 0 && strncmp(cursor, " faster", 7) == 0 && (cursor + 7 == end || cursor[7] == ' ')) {
    send_number(' ', fast_baud);
    is_fast = true;
  }
  return true;
}

static bool answer_commands(const char *end) {
  uint32_t sequence;
  if (take_hex(&sequence) != 2 || *cursor != ' ') return false;
  if (status == OK && sequence != last_sequence) {
    if (sequence != (uint8_t)(last_sequence + 1)) return false;
    last_sequence++;
    perform(end);
  }
  begin_reply();
  send_hex(sequence, 2);
  if (status == OK) {
    send_text(" ok");
    send_data();
  } else {
    send_text(" error ");
    send_text(status == NO_SESSION ? "session" : status == OVERFLOW ? "overflow" : "command");
  }
  return true;
}

/* The star before a CRC that matches, or NULL. */
static const char *find_seal(void) {
  uint32_t crc = CRC_INITIAL, stated;
  if (line_length < 2 + CRC_DIGITS || line_length >= BRIDGE_WINDOW) return NULL;
  const char *star = line + line_length - CRC_DIGITS - 1;
  for (cursor = line; cursor < star; cursor++) crc = crc_with(crc, (uint8_t)*cursor);
  crc &= 0xffffffUL;
  return *cursor++ == '*' && take_hex(&stated) == CRC_DIGITS && stated == crc ? star : NULL;
}

static void answer(void) {
  line[line_length] = '\0';
  if (line_length == 2 && line[1] == '?') {
    send_text("reweave bridge " VERSION "\n");
    return;
  }
  const char *end = find_seal();
  was_addressed |= end != NULL;
  cursor = line + 1;
  if (end == NULL || !(*cursor == 'h' ? answer_greeting(end) : answer_commands(end))) {
    begin_reply();
    send_text("again");
  }
  end_reply();
}

void bridge_receive(uint8_t byte) {
  if (byte == '>') {
    line[0] = '>';
    line_length = 1;
  } else if (line_length > 0 && (byte == '\n' || byte == '\r')) {
    answer();
    line_length = 0;
  } else if (line_length > 0 && line_length < BRIDGE_WINDOW) {
    line[line_length++] = (char)byte;
  }
}

void bridge_offer_baud(uint32_t baud) { fast_baud = baud; }

bool bridge_is_fast(uint16_t now) {
  if (was_addressed) last_addressed = now;
  was_addressed = false;
  if ((uint16_t)(now - last_addressed) >= FAST_LINE_MS) is_fast = false;
  return is_fast;
}
