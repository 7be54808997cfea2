/* The entry points where there is no system: no heap, no C library, no threads and no constructors.
 *
 * All state is in variables that start as zero. The record exists only while `fqlc_save` hands it, a
 * few bytes at a time, to a function of the program's.
 */

#if defined FQLC_MASK_INTERRUPTS
/* The program says how. */
#elif defined FQLC_IS_CORTEX_M
static unsigned fqlc_mask_interrupts(void) {
  unsigned earlier;
  __asm__ volatile("mrs %0, primask\n\tcpsid i" : "=r"(earlier) : : "memory");
  return earlier;
}
#define FQLC_MASK_INTERRUPTS() fqlc_mask_interrupts()
#define FQLC_RESTORE_INTERRUPTS(earlier) __asm__ volatile("msr primask, %0" : : "r"(earlier) : "memory")
#else
#define FQLC_MASK_INTERRUPTS() 0
#define FQLC_RESTORE_INTERRUPTS(earlier) ((void)(earlier))
#endif

/* In this order for the sake of start-up code; see `fqlc_runtime_list`. */
static volatile struct {
  unsigned is_busy;
  struct fqlc_listing *units;
  unsigned flags;
} fqlc_device;

/* Masking does not stop every interrupt, and does nothing in unprivileged code. So a visit can still be
 * interrupted by another. That one is turned away, which returns 0, and the record says so. */
static int fqlc_enter(unsigned *interrupts) {
  unsigned was_busy;
  *interrupts = FQLC_MASK_INTERRUPTS();
#if __GCC_ATOMIC_INT_LOCK_FREE == 2
  was_busy = __atomic_exchange_n(&fqlc_device.is_busy, 1, __ATOMIC_ACQUIRE);
#else
  was_busy = fqlc_device.is_busy;
  fqlc_device.is_busy = 1;
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
#endif
  if (!was_busy) return 1;
  fqlc_device.flags = FQLC_MISSED_EDGES;
  FQLC_RESTORE_INTERRUPTS(*interrupts);
  return 0;
}

static void fqlc_leave(unsigned interrupts) {
#if __GCC_ATOMIC_INT_LOCK_FREE == 2
  __atomic_store_n(&fqlc_device.is_busy, 0, __ATOMIC_RELEASE);
#else
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
  fqlc_device.is_busy = 0;
#endif
  FQLC_RESTORE_INTERRUPTS(interrupts);
}

/* ---- The monitor ---- */

#if !FQLC_LOADS_TABLES

static struct fqlc_run fqlc_only_run;

static struct fqlc_run *fqlc_begun_run(void) {
  if (!fqlc_only_run.is_watching) fqlc_begin_run(&fqlc_only_run);
  return &fqlc_only_run;
}

void fqlc_runtime_take(struct fqlc_module *module, unsigned edge_class, const unsigned char *readings) {
  unsigned interrupts;
  if (!fqlc_enter(&interrupts)) return;
  if (fqlc_step(fqlc_begun_run(), module, edge_class, readings)) fqlc_settle(&fqlc_only_run, module, edge_class);
  fqlc_leave(interrupts);
}

#endif

/* ---- Marks ---- */

#if FQLC_HAS_UNITS

/* The last unit on the list is its own next one, so `next` is null just in those that are not listed.
 *
 * Start-up code may have marks in the very loop that zeroes these variables, and so list its unit on top
 * of garbage. The unit is listed anew when the loop has zeroed its `next`, and again when it has zeroed
 * the list. Whichever comes last, the list is right in the end. Nothing walks it before. */
#define FQLC_IS_LISTED(listing) ((listing)->next && fqlc_device.units)

__attribute__((__weak__)) void fqlc_runtime_list(const struct fqlc_unit *unit) {
  struct fqlc_listing *listing = unit->listing;
  unsigned interrupts;
  if (FQLC_IS_LISTED(listing) || !fqlc_enter(&interrupts)) return;
  if (!FQLC_IS_LISTED(listing)) {
    listing->unit = unit;
    listing->next = fqlc_device.units ? fqlc_device.units : listing;
    fqlc_device.units = listing;
  }
  fqlc_leave(interrupts);
}

/* Sets bits in a word of marks, or adds to it. */
__attribute__((__weak__)) void fqlc_runtime_change(const struct fqlc_unit *unit, unsigned at, unsigned bits, int added) {
  volatile fqlc_mark_word *word = (volatile fqlc_mark_word *)unit->marks + at;
  if (!added && !(bits & ~*word)) return;
#if __GCC_ATOMIC_INT_LOCK_FREE == 2
  if (added) __atomic_fetch_add(word, (unsigned)added, __ATOMIC_RELAXED);
  else __atomic_fetch_or(word, bits, __ATOMIC_RELAXED);
#else
  {
    unsigned interrupts;
    if (!fqlc_enter(&interrupts)) return;
    *word = (*word | bits) + (unsigned)added;
    fqlc_leave(interrupts);
  }
#endif
  fqlc_runtime_list(unit);
}

#endif

/* ---- The record ---- */

typedef void fqlc_writer(const void *bytes, __SIZE_TYPE__ size);

/* What the writer gets at a time, but for the record's head and banks. */
typedef volatile fqlc_mark_word fqlc_piece[FQLC_UNIT_HEAD_SIZE / sizeof(fqlc_mark_word)];
#define FQLC_WRITE_PIECE(write, piece, size) write((const void *)(__UINTPTR_TYPE__)(piece), size)

/* All that comes between the head and the banks. */
static void fqlc_save_status(fqlc_writer *write, const char *label) {
  fqlc_piece piece;
  unsigned at;
  for (at = 0; at < FQLC_BANKS_AT; at++) {
    unsigned char byte = at == FQLC_FLAGS_AT ? (unsigned char)fqlc_device.flags : 0;
    if (label && *label && at >= FQLC_LABEL_AT && at + 1 < FQLC_BANKS_AT) byte = (unsigned char)*label++;
    ((volatile unsigned char *)piece)[at % sizeof piece] = byte;
    if ((at + 1) % sizeof piece == 0) FQLC_WRITE_PIECE(write, piece, sizeof piece);
  }
}

#if FQLC_HAS_UNITS

#define FQLC_NEXT_LISTED(listing) ((listing)->next == (listing) ? 0 : (listing)->next)

/* Marks may change meanwhile, so the writer gets a copy, in which each word is from one moment. */
static void fqlc_save_marks(fqlc_writer *write, const struct fqlc_unit *unit) {
  enum { WORDS = sizeof(fqlc_piece) / sizeof(fqlc_mark_word) };
  const volatile fqlc_mark_word *marks = (const volatile fqlc_mark_word *)unit->marks;
  __SIZE_TYPE__ left = unit->size / sizeof *marks, count;
  fqlc_piece piece;
  fqlc_write_unit_head(piece, unit, 0, 0);
  FQLC_WRITE_PIECE(write, piece, FQLC_UNIT_HEAD_SIZE);
  while (left) {
    for (count = 0; count < WORDS && left; count++, left--) piece[count] = *marks++;
    FQLC_WRITE_PIECE(write, piece, count * sizeof *marks);
  }
}

/* The list grows only at its start, so what follows `first` stays the same. */
static void fqlc_save_units(fqlc_writer *write) {
  const struct fqlc_listing *first = fqlc_device.units, *listing;
  fqlc_piece piece;
  unsigned count = 0;
  for (listing = first; listing; listing = FQLC_NEXT_LISTED(listing)) count++;
  FQLC_FIELD(piece, FQLC_UNIT_COUNT_AT) = FQLC_AS_RECORDED(count);
  FQLC_FIELD(piece, FQLC_FIRST_PADDING_AT) = 0;
  FQLC_WRITE_PIECE(write, piece, FQLC_UNIT_LIST_SIZE);
  for (listing = first; listing; listing = FQLC_NEXT_LISTED(listing)) fqlc_save_marks(write, listing->unit);
}

#endif

/* Hands the record of the run so far to `write`, in pieces. Interrupts go on meanwhile, and `write` may
 * have probes itself. `label` names the run in reports, and may be null. */
#if FQLC_LOADS_TABLES
__attribute__((__weak__))
#endif
void fqlc_save(fqlc_writer *write, const char *label);
void fqlc_save(fqlc_writer *write, const char *label) {
#if !FQLC_LOADS_TABLES
  static volatile fqlc_word bank[FQLC_RECORDED_WORDS + 1];
  unsigned interrupts, word, copy;
  /* If this has interrupted a step, as a fault handler may, the bank is left as it was saved last. */
  if (fqlc_enter(&interrupts)) {
    const struct fqlc_run *run = fqlc_begun_run();
    for (word = 0; word != FQLC_RECORDED_WORDS; word++) bank[word] = FQLC_AS_BANKED(run->bits[word]);
    fqlc_leave(interrupts);
  }
#endif
  write(fqlc_head, FQLC_HEAD_SIZE);
  fqlc_save_status(write, label);
#if !FQLC_LOADS_TABLES
  for (copy = 0; copy < 2 && FQLC_RECORDED_WORDS; copy++) FQLC_WRITE_PIECE(write, bank, FQLC_RECORDED_WORDS * sizeof *bank);
#endif
#if FQLC_HAS_UNITS
  fqlc_save_units(write);
#endif
}
