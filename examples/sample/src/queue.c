#include "queue.h"

static int wrap(int position) {
  return position % QUEUE_CAPACITY;
}

int queue_push(struct queue *queue, int item) {
  if (queue->count == QUEUE_CAPACITY)
    return 0;
  queue->items[wrap(queue->first + queue->count)] = item;
  queue->count++;
  return 1;
}

int queue_pop(struct queue *queue, int *item) {
  if (queue_is_empty(queue))
    return 0;
  *item = queue->items[queue->first];
  queue->first = wrap(queue->first + 1);
  queue->count--;
  return 1;
}

/* No test calls this. */
void queue_clear(struct queue *queue) {
  queue->count = 0;
}
