/* What probes and units call. It is weak, since one link may take in several copies of the runtime. */

__attribute__((__weak__)) void fqlc_runtime_take(fqlc_caller *caller, unsigned probe, const unsigned char *readings) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  struct fqlc_run *run;
  int is_idle = 1;
  if (!process) {
    fqlc_note_missed_edge();
    return;
  }
  run = &process->run;
#if FQLC_LOADS_TABLES
  if (caller->stage == FQLC_UNLISTED) fqlc_add_unit(process, caller);
  /* Before there is an environment there are no tables, and nothing says what the edge would have done. */
  if (!process->has_read_settings) run->flags |= FQLC_MISSED_EDGES;
  if (!process->has_read_settings || probe == caller->probes) {
    fqlc_leave(process, &visit);
    return;
  }
#endif
  if (run->is_watching && FQLC_HAS_CLASS(caller, probe)) {
    if (FQLC_EXPECTS_VFORK) run = fqlc_run_of_caller(process);
    is_idle = run && fqlc_step(run, caller, probe, readings) && !process->guests;
  }
  if (is_idle) fqlc_settle(&process->run, caller, probe);
  fqlc_leave(process, &visit);
}

#if !FQLC_LOADS_TABLES
__attribute__((__weak__)) void fqlc_runtime_unload(struct fqlc_module *module) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  if (!process) return;
  fqlc_forget_module(&process->run, module);
  fqlc_leave(process, &visit);
}
#endif

#if FQLC_HAS_UNITS

/* Called by each file that holds the unit, so perhaps more than once. */
__attribute__((__weak__)) void fqlc_runtime_attach(struct fqlc_unit *unit) {
  struct fqlc_visit visit;
  struct fqlc_process *process;
  if (FQLC_LOADS_TABLES && !fqlc_is_constructed) fqlc_construct();
  process = fqlc_enter(&visit);
  if (!process) return;
  if (unit->stage == FQLC_UNLISTED) fqlc_add_unit(process, unit);
  fqlc_leave(process, &visit);
}

/* The unit's pages stay mapped to the record for as long as they exist, so later marks still count. */
__attribute__((__weak__)) void fqlc_runtime_detach(struct fqlc_unit *unit) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  struct fqlc_unit **link;
  if (!process) return;
  link = &process->units;
  while (*link && *link != unit) link = &(*link)->next;
  if (*link) *link = unit->next;
  unit->stage = FQLC_UNLOADING;
  fqlc_forget_module(&process->run, unit->module);
  fqlc_leave(process, &visit);
}

#endif
