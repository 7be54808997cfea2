#include "number.h"

int main(void) {
#ifdef NUMBER_SIGNED
  return number_parse("-12") != -12;
#else
  return number_parse("12x") != 12;
#endif
}
