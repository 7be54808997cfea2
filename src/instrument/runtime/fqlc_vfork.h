/* Keeps the child of a `vfork` out of its parent's run.
 *
 * Such a child is a guest: it runs in its parent's memory, in place of the thread that made it, until
 * it calls exec or exits. No handler announces it, and only the process id tells it from that thread.
 * Asking for the id is a system call, so it is done only where FQLC_EXPECTS_VFORK is set.
 *
 * Like a forked child, a guest goes on from a copy of the run, in a record of its own. The probes'
 * flags cannot speak for two runs, so no class is settled while there is a guest. Marks are set without
 * the runtime, so those of a guest do go into its parent's record.
 */

struct fqlc_guest {
  struct fqlc_run run;
  struct fqlc_guest *next;
  size_t thread;
  long id;
};

#if FQLC_LOADS_TABLES
#define FQLC_GUEST_SIZE (sizeof(struct fqlc_guest) + fqlc_size_of_arrays())
#else
#define FQLC_GUEST_SIZE sizeof(struct fqlc_guest)
#endif

/* Returns null if there is no memory. */
static struct fqlc_guest *fqlc_admit_guest(struct fqlc_process *process, long id) {
  struct fqlc_guest *guest = (struct fqlc_guest *)fqlc_allocate(FQLC_GUEST_SIZE);
  if (!guest) return NULL;
  fqlc_unsettle_all(&process->run);
  fqlc_copy_words(&guest->run, &process->run, sizeof guest->run / sizeof(fqlc_mark_word));
#if FQLC_LOADS_TABLES
  fqlc_place_arrays(&guest->run, guest + 1);
  fqlc_copy_words(guest->run.bits, process->run.bits, fqlc_size_of_arrays() / sizeof(fqlc_mark_word));
#endif
  guest->run.record = guest->run.counters = NULL;
  guest->run.modules = NULL;
  guest->thread = fqlc_thread();
  guest->id = id;
  guest->next = process->guests;
  process->guests = guest;
  if (process->run.record) fqlc_open_record(&guest->run, &process->settings, FQLC_UNITS_OF(&process->run));
  return guest;
}

static void fqlc_dismiss_guest(struct fqlc_process *process, struct fqlc_guest **link) {
  struct fqlc_guest *guest = *link;
  *link = guest->next;
  process->last_guest = guest->id;
  fqlc_close_record(&guest->run);
  fqlc_unmap(guest, FQLC_GUEST_SIZE);
}

#ifdef fqlc_cycles
/* The kernel takes several times this long to make a process and switch to it. So a thread that was
 * no guest so recently is still none, and a busy one has to ask only once in many steps. */
enum { FQLC_CYCLES_WITHOUT_A_GUEST = 2000 };
#define fqlc_was_just_checked(process) \
  ((process)->checked_thread == fqlc_thread() && fqlc_cycles() - (process)->checked_at < FQLC_CYCLES_WITHOUT_A_GUEST)
#define fqlc_note_check(process) ((process)->checked_thread = fqlc_thread(), (process)->checked_at = fqlc_cycles())
#else
#define fqlc_was_just_checked(process) 0
#define fqlc_note_check(process) ((void)0)
#endif

/* The run that the calling code belongs to, or null for a guest that cannot have one. */
static struct fqlc_run *fqlc_run_of_caller(struct fqlc_process *process) {
  struct fqlc_guest **link = &process->guests, *guest;
  long id;
  if (fqlc_was_just_checked(process)) return &process->run;
  id = fqlc_getpid();
  while (*link && (*link)->thread != fqlc_thread()) link = &(*link)->next;
  if (*link && (*link)->id == id) return &(*link)->run;
  /* Someone else runs in the guest's place, so the guest is gone. */
  if (*link) fqlc_dismiss_guest(process, link);
  /* If the guest that was dismissed last turns up again, it had not ended: it runs beside its parent,
   * as `clone` allows. From then on it is treated as a thread of the parent's run. */
  if (id == process->id || id == process->last_guest) {
    fqlc_note_check(process);
    return &process->run;
  }
  guest = fqlc_admit_guest(process, id);
  return guest ? &guest->run : NULL;
}
