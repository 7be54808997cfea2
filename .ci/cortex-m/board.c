/* A Cortex-M board in QEMU, without a C library. The record goes to a file of the host, by semihosting. */
#include "board.h"

enum { OPEN = 0x01, WRITE = 0x05, EXIT = 0x18, APPEND_BYTES = 9, SUCCESS = 0x20026, FAILURE = 0x20023 };

static size_t ask_host(size_t operation, size_t argument) {
  size_t result;
  __asm__ volatile("mov r0, %1\n\tmov r1, %2\n\tbkpt 0xab\n\tmov %0, r0"
                   : "=r"(result)
                   : "r"(operation), "r"(argument)
                   : "r0", "r1", "memory");
  return result;
}

void write_to_host(const void *bytes, size_t size) {
  static const char name[] = "device.run";
  static size_t file;
  size_t opening[] = {(size_t)name, APPEND_BYTES, sizeof name - 1};
  if (!file) file = ask_host(OPEN, (size_t)opening);
  size_t writing[] = {file, (size_t)bytes, size};
  ask_host(WRITE, (size_t)writing);
}

struct timer {
  unsigned control, reload, current;
};
#define SYSTICK ((volatile struct timer *)0xe000e010)
enum { RUNS_AND_INTERRUPTS = 7 };

static volatile unsigned ticks_left;

static void timer_handler(void) {
  if (!ticks_left) return;
  on_tick();
  /* The period varies, so that the interrupts come at ever other places. */
  SYSTICK->reload = 200 + (ticks_left & 63);
  ticks_left--;
}

void run_timer(unsigned ticks) {
  ticks_left = ticks;
  SYSTICK->reload = 200;
  SYSTICK->control = RUNS_AND_INTERRUPTS;
  while (ticks_left) on_idle();
  SYSTICK->control = 0;
}

static void fault_handler(void) { ask_host(EXIT, FAILURE); }

extern char data_in_flash[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

void reset_handler(void);
void reset_handler(void) {
  for (volatile char *to = data_start, *from = data_in_flash; to < data_end;) *to++ = *from++;
  for (volatile char *to = bss_start; to < bss_end;) *to++ = 0;
  ask_host(EXIT, main() == 0 ? SUCCESS : FAILURE);
}

__attribute__((section(".vectors"), used)) static const struct {
  char *stack;
  void (*handlers[15])(void);
} vectors = {stack_top, {reset_handler, fault_handler, fault_handler, [14] = timer_handler}};
