/* Tells probes whether to call the runtime. `fqlc_unsettle` takes `fqlc_readers` or `fqlc_writers`. */

static void fqlc_update_calm(const struct fqlc_run *run) {
  unsigned char is_calm = !run->is_watching || !run->full_fleeting_count;
  struct fqlc_module *module;
  for (module = run->modules; module; module = module->next) FQLC_STORE(module->calm, is_calm);
}

/* Whether the module's probes may be settled. If so, it hears of changes from now on. */
static int fqlc_list_module(struct fqlc_run *run, struct fqlc_module *module) {
  if (module->stage == FQLC_UNLISTED) {
    module->stage = FQLC_LISTED;
    module->next = run->modules;
    run->modules = module;
    fqlc_update_calm(run);
  }
  return module->stage == FQLC_LISTED;
}

#if FQLC_LOADS_TABLES

/* Each probe has a flag of its own, and is on its class's list while that is set. So unsettling costs
 * nothing for the many units and probes that have not run since. */

static void fqlc_unsettle_class(const struct fqlc_run *run, unsigned edge_class) {
  const struct fqlc_link *link = run->settled[edge_class];
  if (!link) return;
  run->settled[edge_class] = NULL;
  for (; link; link = link->next) FQLC_STORE(*link->settled, 0);
}

static void fqlc_unsettle(const struct fqlc_run *run, const fqlc_entry *table, unsigned state) {
  const fqlc_entry *next = table + table[state], *end = table + table[state + 1];
  for (; next != end; next++) fqlc_unsettle_class(run, *next);
}

static void fqlc_unsettle_all(const struct fqlc_run *run) {
  unsigned edge_class;
  for (edge_class = 0; edge_class != FQLC_CLASSES; edge_class++) fqlc_unsettle_class(run, edge_class);
}

/* The lists do not say whose probes they hold. */
#define fqlc_unsettle_unloaded(run, module) fqlc_unsettle_all(run)

static void fqlc_settle(struct fqlc_run *run, struct fqlc_unit *unit, unsigned probe) {
  struct fqlc_link *link = &unit->links[probe];
  if (!fqlc_list_module(run, unit->module) || FQLC_LOAD(unit->settled[probe])) return;
  if (FQLC_HAS_CLASS(unit, probe)) {
    link->settled = &unit->settled[probe];
    link->next = run->settled[FQLC_CLASS(unit, probe)];
    run->settled[FQLC_CLASS(unit, probe)] = link;
  }
  FQLC_STORE(unit->settled[probe], 1);
}

#else

/* Each module has one flag for each class. */

static void fqlc_unsettle(const struct fqlc_run *run, const fqlc_entry *table, unsigned state) {
  /* A def-use goal spends most of its time here. A store of a byte might change anything, as far as the
   * compiler knows, so the bounds are read once, and the classes four at a time. */
  const fqlc_entry *first = table + table[state], *end = table + table[state + 1], *next;
  struct fqlc_module *module;
  for (module = run->modules; module; module = module->next) {
    volatile unsigned char *settled = module->settled;
    for (next = first; end - next >= 4; next += 4) {
      fqlc_entry a = next[0], b = next[1], c = next[2], d = next[3];
      FQLC_STORE(settled[a], 0);
      FQLC_STORE(settled[b], 0);
      FQLC_STORE(settled[c], 0);
      FQLC_STORE(settled[d], 0);
    }
    for (; next != end; next++) FQLC_STORE(settled[*next], 0);
  }
}

static void fqlc_unsettle_module(struct fqlc_module *module) {
  unsigned edge_class;
  for (edge_class = 0; edge_class != FQLC_CLASSES; edge_class++) FQLC_STORE(module->settled[edge_class], 0);
}

static void fqlc_unsettle_all(const struct fqlc_run *run) {
  struct fqlc_module *module;
  for (module = run->modules; module; module = module->next) fqlc_unsettle_module(module);
}

#define fqlc_unsettle_unloaded(run, module) fqlc_unsettle_module(module)

static void fqlc_settle(struct fqlc_run *run, struct fqlc_module *module, unsigned edge_class) {
  if (fqlc_list_module(run, module)) FQLC_STORE(module->settled[edge_class], 1);
}

#endif

#if !FQLC_BARE_METAL
/* Whatever probes the module still passes will all call the runtime, so none is lost. */
static void fqlc_forget_module(struct fqlc_run *run, struct fqlc_module *module) {
  struct fqlc_module **link = &run->modules;
  while (*link && *link != module) link = &(*link)->next;
  if (*link) {
    *link = module->next;
    fqlc_unsettle_unloaded(run, module);
  }
  module->stage = FQLC_UNLOADING;
}
#endif
