#ifndef QUEUE_H
#define QUEUE_H

enum { QUEUE_CAPACITY = 2 };

struct queue {
  int items[QUEUE_CAPACITY];
  int first, count;
};

/* Both give 0 if they cannot do it. */
int queue_push(struct queue *queue, int item);
int queue_pop(struct queue *queue, int *item);
void queue_clear(struct queue *queue);

static inline int queue_is_empty(const struct queue *queue) {
  return queue->count == 0;
}

#endif
