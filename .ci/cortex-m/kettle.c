/* The controller of a kettle. */
#include "kettle.h"

enum { ROOM = 20, BOILING = 100, TOO_HOT = 120 };

static int degrees = ROOM, has_water, is_on_base = 1, is_heating, faults;

static void start_heating(void) {
  is_heating = 1;
}

static void stop_heating(void) {
  is_heating = 0;
}

static void raise_alarm(void) {
  faults++;
  stop_heating();
}

void handle(enum event event) {
  switch (event) {
  case PRESS:
    if (is_heating)
      stop_heating();
    else if (is_on_base && has_water && !faults)
      start_heating();
    break;
  case LIFT:
    is_on_base = 0;
    stop_heating();
    break;
  case PUT_BACK:
    is_on_base = 1;
    break;
  case FILL:
    has_water = 1;
    degrees = ROOM;
    break;
  case EMPTY:
    has_water = 0;
    break;
  default:
    faults = 0;
  }
}

void advance(void) {
  int change = is_heating ? 2 : -1;
  if (!has_water)
    change *= 4;
  if (degrees + change >= ROOM)
    degrees += change;
  if (degrees >= TOO_HOT)
    raise_alarm();
  else if (degrees >= BOILING && has_water)
    stop_heating();
}

int temperature(void) {
  return degrees;
}
