#include "../boiler.h"

int fan_speed(int celsius, int target) {
  int speed = 1;
  if (celsius > target)
    speed = 3;
  if (celsius < -273)
    return -1; // FQLC_EXCL_LINE: needs a broken <b>sensor</b>, or "worse"
  return speed;
}
