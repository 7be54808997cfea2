#include "../boiler.h"

enum { MOST_MILLIBAR = 2500 };

/* The burner runs on demand, unless that is unsafe. */
int may_fire(const struct boiler *boiler, int target) {
  if (boiler->door_open || boiler->millibar > MOST_MILLIBAR) {
    alarms = 1;
    return 0;
  }
  if (boiler->flame && (boiler->celsius < target || boiler->manual))
    return 1;
  return 0;
}
