/* The host port of the bridge, for tests. Its serial line is standard input and output.
 *
 *   bridge-host PORT    drives the remote_bitbang target on that port of 127.0.0.1
 *   bridge-host         joins TDO to TDI, and prints each cycle on standard error as the
 *                       digit 2 * TMS + TDI: the rig of the conformance transcripts
 */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../bridge/bridge.h"

static int target = -1;
static FILE *to_target;

static void fail(const char *what) {
  perror(what);
  exit(1);
}

static void connect_target(const char *port) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons((uint16_t)atoi(port))};
  int on = 1;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  target = socket(AF_INET, SOCK_STREAM, 0);
  if (target < 0 || connect(target, (struct sockaddr *)&address, sizeof address) != 0)
    fail("cannot reach the target");
  setsockopt(target, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  to_target = fdopen(target, "w");
  if (to_target == NULL) fail("cannot write to the target");
}

static bool sample_tdo(void) {
  char level;
  putc('R', to_target);
  if (fflush(to_target) != 0 || read(target, &level, 1) != 1) fail("the target is gone");
  return level == '1';
}

void port_send(uint8_t byte) {
  putchar(byte);
  if (byte != '\n') return;
  /* A reply says that the pins have moved, so wait until the target has caught up. */
  if (target >= 0) sample_tdo();
  fflush(stderr);
  fflush(stdout);
}

void port_set_half_period(uint16_t microseconds) { (void)microseconds; }

bool port_clock(bool tms, bool tdi, bool sample) {
  int levels = '0' + 2 * tms + tdi;
  if (target < 0) {
    putc(levels, stderr);
    return tdi;
  }
  putc(levels, to_target);
  bool tdo = sample && sample_tdo();
  putc(levels + 4, to_target);
  putc(levels, to_target);
  return tdo;
}

int main(int count, char **arguments) {
  if (count > 1) connect_target(arguments[1]);
  else setvbuf(stderr, NULL, _IOFBF, BUFSIZ);
  for (int byte; (byte = getchar()) != EOF;) bridge_receive((uint8_t)byte);
  return 0;
}
