/* Takes the tables from the file that `fqlc run` names in FQLC_TABLES.
 *
 * A unit is compiled before the rest of its program is known, so it can only number its own probes and
 * readings. More tables, beside those of fqlc_run.h, say what those numbers are to the monitor:
 *   unit_ids       for each of the FQLC_UNITS units, ascending: its id, as four numbers, highest byte first
 *   unit_classes   for each unit, a list with the class of each probe
 *   unit_readings  for each unit, a list with its own number for each of the monitor's readings
 *   unit_wanted    for each unit, a list of bits: whether each probe needs each of its readings
 */

/* Each array starts at a multiple of 8. */
#define FQLC_ARRAY_SIZE(type, count) ((sizeof(type) * (count) + 7) / 8 * 8)

static size_t fqlc_size_of_arrays(void) {
#define FQLC_ADD_SIZE(type, name, count) +FQLC_ARRAY_SIZE(type, count)
  return 0 FQLC_RUN_ARRAYS(FQLC_ADD_SIZE);
}

static void fqlc_place_arrays(struct fqlc_run *run, void *memory) {
#define FQLC_PLACE(type, name, count) run->name = (type *)memory, memory = (char *)memory + FQLC_ARRAY_SIZE(type, count);
  FQLC_RUN_ARRAYS(FQLC_PLACE)
}

/* Returns null unless the file is whole, and was written for this very runtime. */
static const fqlc_entry *fqlc_map_tables(const char *path) {
  enum { NAME_AT = 0, SIZE_AT = 2 };
  static struct stat status;
  const fqlc_entry *tables, *own = fqlc_tables;
  size_t size = fqlc_stat(path, &status) == 0 ? (size_t)status.st_size : 0;
  long file = size > SIZE_AT * sizeof *tables ? fqlc_open(path, O_RDONLY) : -1;
  if (file < 0) return NULL;
  tables = (const fqlc_entry *)fqlc_map(size, PROT_READ, MAP_PRIVATE, file);
  fqlc_close(file);
  if (!tables) return NULL;
  if (tables[NAME_AT] == own[NAME_AT] && tables[NAME_AT + 1] == own[NAME_AT + 1] && tables[SIZE_AT] == size / sizeof *tables)
    return tables;
  fqlc_unmap(tables, size);
  return NULL;
}

/* Begins the run, and returns its tables. Without any, only marks are recorded, and the record shows that. */
static const fqlc_entry *fqlc_load_tables(struct fqlc_run *run) {
  const char *path = fqlc_variable("FQLC_TABLES=");
  const fqlc_entry *tables = path ? fqlc_map_tables(path) : NULL, *own = fqlc_tables;
  void *memory = NULL;
  if (tables) {
    fqlc_tables = tables;
    memory = fqlc_allocate(fqlc_size_of_arrays());
  }
  if (!memory) fqlc_tables = own;
  /* Edges that came too early for the tables are no loss where there is no monitor. */
  if (!FQLC_STATES) run->flags = 0;
  if (!memory) return NULL;
  fqlc_place_arrays(run, memory);
  fqlc_begin_run(run);
  return tables;
}

/* Less than 0, 0 or more, as the id comes before that of the unit with this number, is the same or comes after. */
static int fqlc_compare_id(const char *id, unsigned number) {
  unsigned at;
  for (at = 0; at < FQLC_ID_SIZE; at++) {
    int known = (int)(fqlc_unit_ids[number * 4 + at / 4] >> (24 - at % 4 * 8) & 0xff);
    if ((unsigned char)id[at] != known) return (unsigned char)id[at] - known;
  }
  return 0;
}

/* Gives the unit its lists, if the tables know it. Otherwise its probes change nothing, and the record
 * shows a unit that is not in the tables, so that nobody believes what the monitor says of that run. */
static void fqlc_look_up(struct fqlc_unit *unit) {
  unsigned low = 0, high = FQLC_UNITS;
  while (low < high) {
    unsigned middle = low + (high - low) / 2;
    int order = fqlc_compare_id(unit->id, middle);
    if (order < 0) {
      high = middle;
    } else if (order > 0) {
      low = middle + 1;
    } else {
      if (fqlc_unit_classes[middle + 1] - fqlc_unit_classes[middle] != unit->probes) return;
      unit->classes = fqlc_unit_classes + fqlc_unit_classes[middle];
      unit->readings = fqlc_unit_readings + fqlc_unit_readings[middle];
      unit->wanted = fqlc_unit_wanted + fqlc_unit_wanted[middle];
      return;
    }
  }
}
