/* The board, for a run under gcov on the host. */
#include "board.h"

void run_timer(unsigned ticks) {
  while (ticks--) {
    for (int turn = 0; turn < 20; turn++) on_idle();
    on_tick();
  }
}

void write_to_host(const void *bytes, size_t size) { (void)bytes, (void)size; }

/* So that the tests take the same way as on a board. */
void fqlc_save(void (*write)(const void *bytes, size_t size), const char *label) { write(label, 0); }
