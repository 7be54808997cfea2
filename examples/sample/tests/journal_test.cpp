#include <cstring>

extern "C" {
#include "journal.h"
}

int main() {
  queue waiting = {};
  char text[QUEUE_CAPACITY + 1];
  queue_push(&waiting, 7);
  journal_drain(&waiting, text);
  return std::strcmp(text, "+") != 0;
}
