/* What the kettle needs of the computer that it runs on: board.c on a Cortex-M, or host.c. */
#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>

/* Returns once the timer has called `on_tick` this often. */
void run_timer(unsigned ticks);
void write_to_host(const void *bytes, size_t size);

void on_tick(void);
/* Called over and over while the timer runs. */
void on_idle(void);
int main(void);

#endif
