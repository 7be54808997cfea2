/* The kettle's tests. Time passes in an interrupt handler. */
#include "board.h"
#include "kettle.h"

/* Weak, so that the firmware also links without fqlc. */
__attribute__((weak)) void fqlc_save(void (*write)(const void *bytes, size_t size), const char *label);

enum { IDLE_POLLS = 20001 };

static int polls;

static void poll(void) {
  temperature();
}

void on_tick(void) {
  poll();
  advance();
}

/* A fixed number of polls, so that a goal can count them while interrupts get in between. */
void on_idle(void) {
  if (polls < IDLE_POLLS) {
    polls++;
    poll();
  }
}

static int report(const char *label) {
  if (fqlc_save)
    fqlc_save(write_to_host, label);
  return 0;
}

int main(void) {
  handle(PRESS);
  report("without water");
  handle(FILL);
  handle(PRESS);
  run_timer(50);
  if (temperature() != 90)
    return 1;
  handle(LIFT);
  run_timer(2000);
  if (polls != IDLE_POLLS)
    return 1;
  return report("boils and cools");
}
