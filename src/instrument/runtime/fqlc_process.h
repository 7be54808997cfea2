/* Gives a process one run, and keeps threads, signal handlers and forked children out of each
 * other's way.
 *
 * All threads and all copies of the runtime feed one run, under one lock. The time from `fqlc_enter`
 * to `fqlc_leave` is a visit. Where the program can have signal handlers, signals wait during a
 * visit, since a handler may leave by longjmp or exit and never give the lock back.
 */

/* All zero in a new process, be it a child or the first. */
struct fqlc_lock {
  size_t holder; /* a thread, or 0 */
  /* Set while the holder keeps the lock across a fork, but is outside the runtime. Other fork handlers
   * on that thread may then borrow it for a visit. */
  volatile int is_lent;
  int is_claimed; /* this process has made the run its own */
};

/* What all copies of the runtime share. It points to no code or constant of theirs, as any may be unloaded. */
struct fqlc_process {
  struct fqlc_run run;
  struct fqlc_settings settings;
  int has_read_settings;
  long id;
  /* Where the system can, this is a page that it zeroes in a child, even in one that was made behind
   * the C library's back. Elsewhere it is `plain_lock`, which our fork handler zeroes. */
  struct fqlc_lock *lock;
  struct fqlc_lock plain_lock;
  struct fqlc_unit *units; /* those that are loaded */
  void *units_at_fork;     /* during a fork, a copy of all that follows the record's banks; or null */
  size_t size_at_fork;
  const fqlc_entry *tables; /* those that were loaded, or null */
  /* These are for fqlc_vfork.h. */
  struct fqlc_guest *guests;
  long last_guest;       /* the id of the one that was dismissed last */
  size_t checked_thread; /* the last thread that was found to be no guest */
  fqlc_word checked_at;  /* when that was */
};

/* What `fqlc_leave` has to put back. */
struct fqlc_visit {
  fqlc_signals signals;
  int error_number, has_borrowed_lock, has_blocked_signals;
};

/* ThreadSanitizer is told to overlook visits. It would take our lock to order the program's
 * threads, and so miss the program's own races. -DFQLC_CHECK_RUNTIME lets it check the runtime. */
#if defined FQLC_HAS_TSAN && !defined FQLC_CHECK_RUNTIME
void AnnotateIgnoreSyncBegin(const char *, int), AnnotateIgnoreSyncEnd(const char *, int);
void AnnotateIgnoreWritesBegin(const char *, int), AnnotateIgnoreWritesEnd(const char *, int);
#define fqlc_hide_from_tsan() (AnnotateIgnoreSyncBegin("", 0), AnnotateIgnoreWritesBegin("", 0))
#define fqlc_show_to_tsan() (AnnotateIgnoreWritesEnd("", 0), AnnotateIgnoreSyncEnd("", 0))
#else
#define fqlc_hide_from_tsan() ((void)0)
#define fqlc_show_to_tsan() ((void)0)
#endif

/* Waits until `holder` is 0, and makes it this thread. Returns 0 if it is this thread already. */
static __inline__ int fqlc_acquire(size_t *holder) {
  size_t thread = fqlc_thread(), found = 0;
  for (; !__atomic_compare_exchange_n(holder, &found, thread, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED); found = 0) {
    if (found == thread) return 0;
    fqlc_yield();
  }
  return 1;
}

#define fqlc_release(holder) __atomic_store_n(holder, 0, __ATOMIC_RELEASE)

/* ---- Starting ---- */

/* Of this copy of the runtime. */
static struct fqlc_process *fqlc_known_process;
static int fqlc_is_constructed;

static struct fqlc_process *fqlc_new_process(void) {
  static struct fqlc_process last_resort;
  struct fqlc_process *process = (struct fqlc_process *)fqlc_allocate(sizeof *process);
  if (!process) process = &last_resort;
  process->lock = &process->plain_lock;
#ifdef MADV_WIPEONFORK
  {
    struct fqlc_lock *page = (struct fqlc_lock *)fqlc_allocate(sizeof *page);
    if (page && fqlc_madvise(page, sizeof *page, MADV_WIPEONFORK) == 0) process->lock = page;
  }
#endif
  /* Under libFuzzer, it is each input that begins a run. Tables that are loaded come with the settings. */
  if (!FQLC_LIBFUZZER && !FQLC_LOADS_TABLES) fqlc_begin_run(&process->run);
  if (process != &last_resort) fqlc_leave_signpost(process);
  return process;
}

/* Finds what another copy made, or makes it. Returns null to a signal handler that interrupts this. */
static struct fqlc_process *fqlc_find_process(void) {
  static size_t finder;
  struct fqlc_process *process;
  if (!fqlc_acquire(&finder)) return NULL;
  process = fqlc_known_process;
  if (!process) process = (struct fqlc_process *)fqlc_follow_signpost();
  if (!process) process = fqlc_new_process();
  __atomic_store_n(&fqlc_known_process, process, __ATOMIC_RELEASE);
  fqlc_release(&finder);
  return process;
}

#if FQLC_HAS_UNITS
static void fqlc_record_unit(struct fqlc_process *process, struct fqlc_unit *unit) {
#if FQLC_LOADS_TABLES
  if (process->run.is_watching && !unit->classes) fqlc_look_up(unit);
#endif
  fqlc_share_marks(&process->run, &process->settings, unit);
}

static void fqlc_record_units(struct fqlc_process *process) {
  struct fqlc_unit *unit;
  for (unit = process->units; unit; unit = unit->next) fqlc_record_unit(process, unit);
}

static void fqlc_add_unit(struct fqlc_process *process, struct fqlc_unit *unit) {
  unit->next = process->units;
  process->units = unit;
  fqlc_record_unit(process, unit);
  __atomic_store_n(&unit->stage, FQLC_LISTED, __ATOMIC_RELEASE);
}
#else
#define fqlc_record_units(process) ((void)0)
#endif

/* After a failure the process records no more, so that it complains only once. */
static void fqlc_start_record(struct fqlc_process *process) {
  struct fqlc_run *run = &process->run;
  volatile unsigned char *earlier = run->record;
  size_t earlier_size = run->mapped_size;
  int has_copy = process->units_at_fork && process->size_at_fork == FQLC_UNITS_SIZE(run);
  fqlc_open_record(run, &process->settings, has_copy ? (unsigned char *)process->units_at_fork : FQLC_UNITS_OF(run));
  fqlc_unmap_record(earlier, earlier_size);
  if (!run->record) process->settings.folder[0] = 0;
  fqlc_record_units(process);
}

static void fqlc_drop_units_at_fork(struct fqlc_process *process) {
  if (process->units_at_fork) fqlc_unmap(process->units_at_fork, process->size_at_fork);
  process->units_at_fork = NULL;
}

static void fqlc_read_settings(struct fqlc_process *process) {
  const char *folder;
  /* An ifunc resolver runs before there is an environment. Its edges wait in memory for the record. */
  if (!fqlc_environment && !fqlc_is_constructed) return;
  process->has_read_settings = 1;
  folder = fqlc_variable("FQLC_RUNS=");
  if (folder) {
    fqlc_choose_folder(&process->settings, folder);
    fqlc_choose_label(&process->settings);
#if FQLC_LOADS_TABLES
    process->tables = fqlc_load_tables(&process->run);
#endif
    if (!FQLC_LIBFUZZER) fqlc_start_record(process);
  }
  if (!process->run.record) fqlc_stop_watching(&process->run);
}

/* A child goes on from its parent's history, but in a record of its own. */
static void fqlc_claim(struct fqlc_process *process) {
  process->lock->is_claimed = 1;
  process->id = fqlc_getpid();
  process->guests = NULL;
  if (process->run.record) fqlc_start_record(process);
  fqlc_drop_units_at_fork(process);
}

/* ---- Visits ---- */

static __inline__ void fqlc_return_to_program(const struct fqlc_visit *visit) {
  fqlc_restore_errno(visit->error_number);
  fqlc_show_to_tsan();
  if (FQLC_BLOCKS_SIGNALS && visit->has_blocked_signals) fqlc_restore_signals(&visit->signals);
}

/* Returns null if this thread is on a visit already, and must not go on. That happens when a signal
 * handler that fqlc did not expect interrupts the runtime. */
static __inline__ struct fqlc_process *fqlc_enter(struct fqlc_visit *visit) {
  struct fqlc_process *process;
  /* The visit that loads the tables does not know yet. */
  visit->has_blocked_signals = FQLC_BLOCKS_SIGNALS != 0;
  if (FQLC_BLOCKS_SIGNALS) fqlc_block_signals(&visit->signals);
  fqlc_hide_from_tsan();
  visit->error_number = fqlc_errno();
  process = __atomic_load_n(&fqlc_known_process, __ATOMIC_ACQUIRE);
  if (!process && !(process = fqlc_find_process())) {
    fqlc_return_to_program(visit);
    return NULL;
  }
  visit->has_borrowed_lock = !fqlc_acquire(&process->lock->holder);
  if (visit->has_borrowed_lock) {
    if (!process->lock->is_lent) {
      fqlc_return_to_program(visit);
      return NULL;
    }
    process->lock->is_lent = 0;
  }
#if FQLC_LOADS_TABLES
  if (process->tables) fqlc_tables = process->tables;
#endif
  if (!process->lock->is_claimed) fqlc_claim(process);
  if (!process->has_read_settings) fqlc_read_settings(process);
  return process;
}

static __inline__ void fqlc_leave(struct fqlc_process *process, const struct fqlc_visit *visit) {
  if (visit->has_borrowed_lock) process->lock->is_lent = 1;
  else fqlc_release(&process->lock->holder);
  fqlc_return_to_program(visit);
}

/* For an edge that `fqlc_enter` turned away. This thread holds the lock, in the interrupted visit. */
static void fqlc_note_missed_edge(void) {
  struct fqlc_process *process = fqlc_known_process;
  if (process) fqlc_publish_flags(&process->run, process->run.flags | FQLC_MISSED_EDGES);
}

/* A visit only for what `fqlc_enter` does on the way: starting, or claiming the run in a child. */
static void fqlc_catch_up(void) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  if (process) fqlc_leave(process, &visit);
}

/* ---- fork ----
 *
 * A visit lasts across the fork, so that the child does not inherit half a step of another thread.
 * Each copy of the runtime registers these handlers, since unloading a library removes those of
 * its copy. The first to run takes the lock, and the others borrow it. */

static struct fqlc_visit fqlc_fork_visit;
static int fqlc_has_fork_visit;

static void fqlc_before_fork(void) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  fqlc_has_fork_visit = process != NULL;
  if (!process) return;
  fqlc_fork_visit = visit;
  /* The child's record starts with the marks as they are now. By the time that it looks, its parent may have set more. */
  if (FQLC_UNITS_OF(&process->run) && !visit.has_borrowed_lock) {
    process->size_at_fork = FQLC_UNITS_SIZE(&process->run);
    process->units_at_fork = fqlc_allocate(process->size_at_fork);
    if (process->units_at_fork)
      fqlc_copy_words(process->units_at_fork, FQLC_UNITS_OF(&process->run), process->size_at_fork / sizeof(fqlc_mark_word));
  }
  process->lock->is_lent = 1;
}

static void fqlc_after_fork_in_parent(void) {
  /* A copy, as the next thread to fork overwrites it once the lock is free. */
  struct fqlc_visit visit = fqlc_fork_visit;
  if (!fqlc_has_fork_visit) return;
  fqlc_drop_units_at_fork(fqlc_known_process);
  fqlc_known_process->lock->is_lent = 0;
  fqlc_leave(fqlc_known_process, &visit);
}

static void fqlc_after_fork_in_child(void) {
  struct fqlc_process *process = fqlc_known_process;
  if (!fqlc_has_fork_visit) return;
  if (process->id != fqlc_getpid()) {
    process->lock->holder = 0;
    process->lock->is_lent = process->lock->is_claimed = 0;
  }
  fqlc_catch_up();
  fqlc_return_to_program(&fqlc_fork_visit);
}

/* A run that passes no probe is still a run. With the first priority that is not the system's, this
 * comes before the program's own constructors. Under `fqlc cc` a link has a copy of the runtime for each
 * object, so there the first unit calls this, in the one copy that counts. */
#if !FQLC_LOADS_TABLES
__attribute__((__constructor__(101)))
#endif
static void fqlc_construct(void) {
  int error_number = errno;
  fqlc_is_constructed = 1;
  fqlc_catch_up();
  fqlc_at_fork(fqlc_before_fork, fqlc_after_fork_in_parent, fqlc_after_fork_in_child);
  errno = error_number;
}
