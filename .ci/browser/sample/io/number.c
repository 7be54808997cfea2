#include "../boiler.h"

#define IS_DIGIT(c) ((c) >= '0' && (c) <= '9')

int read_number(const char *text, int fallback) {
  int number = 0;
  if (/* 🔢 */ !*text ||
      *text == '?')
    return fallback;
  for (; IS_DIGIT(*text); text++)
    number = 10 * number
             + (*text - '0');
  return number;
}
