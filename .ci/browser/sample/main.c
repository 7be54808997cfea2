#include "boiler.h"

int alarms;

/* The arguments are the members of a boiler. */
int main(int count, char **arguments) {
  int values[5] = {0};
  for (int at = 1; at < count; at++)
    values[at - 1] = read_number(arguments[at], 0);
  struct boiler boiler = {values[0], values[1], values[2], values[3], values[4]};
  may_fire(&boiler, 60);
  fan_speed(boiler.celsius, 60);
  return alarms > 1;
}
