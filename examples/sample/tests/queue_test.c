/* Including the C file gives access to its static function. */
#include "../src/queue.c"

int main(void) {
  struct queue queue = {{0}, 0, 0};
  int pushed = queue_push(&queue, 1);
  pushed += queue_push(&queue, 2);
  pushed += queue_push(&queue, 3);
  return pushed != QUEUE_CAPACITY || wrap(QUEUE_CAPACITY) != 0;
}
