struct boiler {
  int celsius, millibar;
  int flame, door_open, manual;
};

extern int alarms;

int may_fire(const struct boiler *boiler, int target);
int fan_speed(int celsius, int target);
int read_number(const char *text, int fallback);
