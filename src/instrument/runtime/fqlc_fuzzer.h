/* Makes each of libFuzzer's inputs one run, and its progress a set of extra counters.
 *
 * There is a counter for each bit of each state, set if the input ever reached it, and one for each
 * goal or mark, set if the input covers it in the end. libFuzzer keeps an input that sets a new one.
 *
 * More tables, beside those of fqlc_run.h:
 *   first_counter  for each state, the counter of its first bit
 *   has_passing    for each query, whether it has a `passing` clause
 *   passing        for each query, a list of the states in which the run matches that clause
 *   goals          for each query, a list of `struct fqlc_goal_state`
 *   marked         for each query, a list of `struct fqlc_goal_marks`
 */

/* A state whose bit i says that the run matches the goal `first_goal + i`, counted over all queries. */
struct __attribute__((__may_alias__)) fqlc_goal_state {
  unsigned state, first_goal;
};

/* A word of marks. Those of `bits` count as the goals from `first_goal` on. With no bits, it is a count. */
struct __attribute__((__may_alias__)) fqlc_goal_marks {
  unsigned word, bits, first_goal;
};

/* libFuzzer scans every counter after every input, so past this many they are shared. It is a prime,
 * so that the bits of equally wide states do not fall on the same counters. */
#define FQLC_MOST_COUNTERS 262139
#define FQLC_WANTED_COUNTERS (1u + FQLC_BITS + FQLC_GOALS) /* never 0; may be too many for an int */
#define FQLC_COUNTERS (FQLC_WANTED_COUNTERS < FQLC_MOST_COUNTERS ? FQLC_WANTED_COUNTERS : FQLC_MOST_COUNTERS)

/* A counter is a byte, but libFuzzer reads them in aligned blocks. */
#define FQLC_BLOCK_SIZE 64
#define FQLC_COUNTER_WORDS ((FQLC_COUNTERS / FQLC_BLOCK_SIZE + 1) * (FQLC_BLOCK_SIZE / sizeof(fqlc_word)))
__attribute__((__used__, __aligned__(FQLC_BLOCK_SIZE), __section__("__libfuzzer_extra_counters")))
static volatile fqlc_word fqlc_counter_words[FQLC_COUNTER_WORDS];

/* What a fuzz target returns for an input that is not to be kept. */
enum { FQLC_REJECTED = -1 };

/* The program's own LLVMFuzzerTestOneInput. A copy of the runtime in a shared library may lack it. */
#if defined __PIC__ && !defined __PIE__
__attribute__((__weak__))
#endif
int fqlc_fuzz_target(const unsigned char *data, size_t size);
__attribute__((__visibility__("default"))) int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size);

/* The position in the state of the lowest of `bits`, which are those of one of its words. */
static unsigned fqlc_lowest_position(unsigned state, unsigned word, fqlc_word bits) {
  return (word - fqlc_first_word[state]) * FQLC_WORD_BITS + (unsigned)__builtin_ctzll(bits);
}

static void fqlc_count_progress(struct fqlc_run *run, unsigned state, unsigned word, fqlc_word gained) {
  if (!run->counters) return;
  for (; gained; gained &= gained - 1)
    run->counters[(fqlc_first_counter[state] + fqlc_lowest_position(state, word, gained)) % FQLC_COUNTERS] = 1;
}

static int fqlc_passes(const struct fqlc_run *run, unsigned query) {
  const fqlc_entry *state;
  FQLC_EACH(state, fqlc_passing, query) if (run->states[*state].used.high) return 1;
  return !fqlc_has_passing[query];
}

/* This and the next two return whether a goal was covered by no earlier input. */
static int fqlc_count_goal(struct fqlc_run *run, unsigned goal) {
  static fqlc_word ever_covered[FQLC_GOALS / FQLC_WORD_BITS + 1];
  fqlc_word bit = (fqlc_word)1 << goal % FQLC_WORD_BITS, earlier = ever_covered[goal / FQLC_WORD_BITS];
  run->counters[(FQLC_BITS + goal) % FQLC_COUNTERS] = 1;
  ever_covered[goal / FQLC_WORD_BITS] = earlier | bit;
  return !(earlier & bit);
}

static int fqlc_count_goals(struct fqlc_run *run, const struct fqlc_goal_state *goals) {
  unsigned word, state = goals->state;
  int is_new = 0;
  for (word = run->states[state].used.low; word < run->states[state].used.high; word++) {
    fqlc_word bits;
    for (bits = run->bits[word]; bits; bits &= bits - 1)
      is_new |= fqlc_count_goal(run, goals->first_goal + fqlc_lowest_position(state, word, bits));
  }
  return is_new;
}

#if FQLC_HAS_UNITS

static int fqlc_count_marks(struct fqlc_process *process, unsigned query) {
  const struct fqlc_goal_marks *marks;
  const struct fqlc_unit *unit;
  int is_new = 0;
  for (unit = process->units; unit; unit = unit->next)
    FQLC_EACH(marks, fqlc_marked, query) {
      unsigned value = FQLC_LOAD(FQLC_MARKS_OF(unit->pages)[marks->word]), goal = marks->first_goal, bits;
      if (!value) continue;
      if (!marks->bits && (int)value > 0) is_new |= fqlc_count_goal(&process->run, goal);
      for (bits = marks->bits; bits; bits &= bits - 1, goal++)
        if (FQLC_AS_RECORDED(value) >> __builtin_ctz(bits) & 1) is_new |= fqlc_count_goal(&process->run, goal);
    }
  return is_new;
}

/* Also in the record, where the one unit follows the padding. Its library may have been unloaded. */
static void fqlc_clear_marks(struct fqlc_process *process) {
  const struct fqlc_unit *unit;
  volatile unsigned char *list = FQLC_UNITS_OF(&process->run);
  unsigned word;
  for (unit = process->units; unit; unit = unit->next)
    for (word = 0; word != FQLC_MARKS / 4; word++) FQLC_STORE(FQLC_MARKS_OF(unit->pages)[word], 0);
  if (!list || !FQLC_FIELD(list, FQLC_UNIT_COUNT_AT)) return;
  list += FQLC_UNIT_LIST_SIZE + FQLC_AS_RECORDED(FQLC_FIELD(list, FQLC_FIRST_PADDING_AT));
  for (word = 0; word != FQLC_MARKS / 4; word++) FQLC_STORE(FQLC_MARKS_OF(list)[word], 0);
}

/* What runs between inputs, such as a mutator or a destructor, must not write to an input's record. */
static void fqlc_unshare_all_marks(struct fqlc_process *process) {
  struct fqlc_unit *unit;
  for (unit = process->units; unit; unit = unit->next) fqlc_unshare_marks(unit);
}

#else
#define fqlc_count_marks(process, query) 0
#define fqlc_clear_marks(process) ((void)0)
#define fqlc_unshare_all_marks(process) ((void)0)
#endif

static void fqlc_begin_input(struct fqlc_process *process, const unsigned char *data, size_t size) {
  struct fqlc_run *run = &process->run;
  /* Of all copies of the runtime, libFuzzer reads the counters of the one that it calls. */
  run->counters = (volatile unsigned char *)fqlc_counter_words;
  fqlc_begin_run(run);
  fqlc_clear_marks(process);
  if (!process->settings.folder[0]) return;
  fqlc_write_sha1(process->settings.label, data, size);
  if (run->record) {
    fqlc_publish_flags(run, run->flags & ~(unsigned)FQLC_MISSED_EDGES);
    fqlc_publish_label(run, process->settings.label);
    fqlc_record_units(process);
  } else {
    run->flags = 0;
    fqlc_start_record(process);
  }
}

/* The record of an input that covers a new goal is kept. Any other is taken over by the next input. */
static void fqlc_accept_input(struct fqlc_process *process) {
  struct fqlc_run *run = &process->run;
  const struct fqlc_goal_state *goals;
  unsigned query;
  int is_new = 0;
  for (query = 0; query != FQLC_QUERIES; query++) {
    if (!fqlc_passes(run, query)) continue;
    FQLC_EACH(goals, fqlc_goals, query) is_new |= fqlc_count_goals(run, goals);
    is_new |= fqlc_count_marks(process, query);
  }
  if (is_new) fqlc_close_record(run);
}

/* A rejected input is no test, so it covers nothing and has made no progress. */
static void fqlc_reject_input(struct fqlc_process *process) {
  size_t word;
  fqlc_clear_all(&process->run);
  fqlc_publish_all(&process->run);
  fqlc_clear_marks(process);
  for (word = 0; word < FQLC_COUNTER_WORDS; word++) fqlc_counter_words[word] = 0;
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  int result;
  if (!process) return fqlc_fuzz_target(data, size);
  fqlc_begin_input(process, data, size);
  fqlc_leave(process, &visit);

  result = fqlc_fuzz_target(data, size);

  if (!fqlc_enter(&visit)) return result;
  fqlc_stop_watching(&process->run);
  if (result == FQLC_REJECTED) fqlc_reject_input(process);
  else fqlc_accept_input(process);
  fqlc_unshare_all_marks(process);
  fqlc_leave(process, &visit);
  return result;
}
