#include "number.h"

int number_parse(const char *text) {
  int value = 0;
#ifdef NUMBER_SIGNED
  if (*text == '-')
    return -number_parse(text + 1);
#else
  if (*text == '-')
    return 0;
#endif
  while (*text >= '0' && *text <= '9')
    value = value * 10 + (*text++ - '0');
  return value;
}
