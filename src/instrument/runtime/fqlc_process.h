/* Starts the runtime, and keeps threads, signal handlers and forked children out of each other's way.
 *
 * All threads feed one automaton under one lock. Where the program can have signal handlers, signals
 * wait while the lock is held, since a handler may leave by longjmp or exit and never come back.
 */

struct fqlc_section {
  fqlc_signals signals;
  int earlier_errno;
};

static int fqlc_lock, fqlc_has_started, fqlc_is_constructed;
static __thread volatile int fqlc_is_inside;

/* Where the system can, it zeroes this page in a child, even one made behind the C library's back. */
static int *fqlc_is_same_process;

static int fqlc_enter(struct fqlc_section *section);
static void fqlc_leave(const struct fqlc_section *section);

static void fqlc_adopt_child(void) {
  if (fqlc_is_same_process) __atomic_store_n(fqlc_is_same_process, 1, __ATOMIC_RELAXED);
  if (fqlc_record) fqlc_open_record();
}

static struct fqlc_section fqlc_forking;
static __thread int fqlc_is_forking;

static void fqlc_before_fork(void) {
  struct fqlc_section section;
  fqlc_is_forking = fqlc_enter(&section);
  if (fqlc_is_forking) fqlc_forking = section;
}

static void fqlc_after_fork(void) {
  struct fqlc_section section;
  if (!fqlc_is_forking) return;
  section = fqlc_forking;
  fqlc_leave(&section);
}

static void fqlc_after_fork_in_child(void) {
  if (fqlc_is_forking) fqlc_adopt_child();
  fqlc_after_fork();
}

static void fqlc_start(void) {
  const char *folder = fqlc_variable("FQLC_RUNS=");
  /* An ifunc resolver runs before there is an environment. Its edges wait in memory for the record. */
  fqlc_has_started = fqlc_environment || fqlc_is_constructed;
#ifdef FQLC_LIBFUZZER
  fqlc_stop_watching();
#else
  if (!fqlc_is_watching) fqlc_begin_run();
#endif
  if (!folder) {
    if (fqlc_has_started) fqlc_stop_watching();
    return;
  }
  fqlc_choose_folder(folder);
  fqlc_choose_label();
#ifdef MADV_WIPEONFORK
  {
    int *page = (int *)fqlc_map(sizeof(int), MAP_PRIVATE | MAP_ANONYMOUS, -1);
    if (page && fqlc_madvise(page, sizeof(int), MADV_WIPEONFORK) == 0) {
      *page = 1;
      __atomic_store_n(&fqlc_is_same_process, page, __ATOMIC_RELEASE);
    }
  }
#endif
#ifndef FQLC_LIBFUZZER
  fqlc_open_record();
  if (!fqlc_record) fqlc_stop_watching();
#endif
}

/* Returns 0 if this thread is in the runtime already, and must not go on. */
static int fqlc_enter(struct fqlc_section *section) {
  int *is_same_process = __atomic_load_n(&fqlc_is_same_process, __ATOMIC_ACQUIRE);
  if (fqlc_is_inside) {
    if (fqlc_record) fqlc_record[FQLC_FLAGS] = FQLC_MISSED_EDGES;
    return 0;
  }
  if (FQLC_BLOCK_SIGNALS) fqlc_block_signals(&section->signals);
  fqlc_is_inside = 1;
  section->earlier_errno = fqlc_errno();
  if (is_same_process && !__atomic_load_n(is_same_process, __ATOMIC_RELAXED)) {
    /* Whoever held the lock stayed in the parent. */
    fqlc_lock = 1;
    fqlc_adopt_child();
    return 1;
  }
  while (__atomic_exchange_n(&fqlc_lock, 1, __ATOMIC_ACQUIRE)) fqlc_yield();
  if (!fqlc_has_started) fqlc_start();
  return 1;
}

static void fqlc_leave(const struct fqlc_section *section) {
  __atomic_store_n(&fqlc_lock, 0, __ATOMIC_RELEASE);
  fqlc_restore_errno(section->earlier_errno);
  fqlc_is_inside = 0;
  if (FQLC_BLOCK_SIGNALS) fqlc_restore_signals(&section->signals);
}

/* A run that passes no probe is still a run. This comes before the program's constructors, so that
 * their fork handlers run outside the lock. */
__attribute__((constructor(101))) static void fqlc_construct(void) {
  struct fqlc_section section;
  int earlier_errno = errno;
  fqlc_is_constructed = 1;
  if (fqlc_enter(&section)) fqlc_leave(&section);
  if (*fqlc_folder) pthread_atfork(fqlc_before_fork, fqlc_after_fork, fqlc_after_fork_in_child);
  errno = earlier_errno;
}
