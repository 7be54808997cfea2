#include "journal.h"

extern const char journal_marks[2];

static char gain(void) {
  return journal_marks[0];
}

static char loss(void) {
  return journal_marks[1];
}

void journal_drain(struct queue *queue, char *text) {
  int item;
  while (queue_pop(queue, &item)) {
    if (item >= 0)
      *text++ = gain();
    else
      *text++ = loss();
  }
  *text = '\0';
}
