#ifndef JOURNAL_H
#define JOURNAL_H

#include "queue.h"

/* Empties the queue into `text`, with a mark for the sign of each item. */
void journal_drain(struct queue *queue, char *text);

#endif
