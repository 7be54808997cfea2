/* Steps the monitor: the one automaton that watches all goals. Nothing here needs a system.
 *
 * The automaton is nondeterministic, and each of its states is a vector of bits, one for each goal
 * prefix that can be in that state. A move ORs its source into its target, at an offset. For
 * `cover (a + b) -> c`, the state after `->` has a bit for "a was seen" and one for "b was seen",
 * and the edge c ORs both into the state whose two bits are the goals.
 *
 * A lasting state keeps its bits until one of a few edges empties it. A fleeting state, such as the
 * one between the edges of `a . b`, is emptied by every edge.
 *
 * Edges that the automaton cannot tell apart form a class. A step that changes nothing is idle, and
 * its class is then settled: its probes no longer call the runtime. The class is unsettled again
 * when a state that it reads gains a bit, or one that it writes is emptied.
 *
 * The tables are in fqlc_tables.h. In a table t of lists, list i is the entries from t[t[i]] up to
 * t[t[i + 1]].
 *   first_word   for each state, where its vector starts; the states that a record holds come first
 *   fleeting     for each state, whether it is fleeting
 *   ends_effect  for each class, whether it stands for no edge but for the end of an edge's effect,
 *                such as the return from an external call; that empties no fleeting state
 *   starts       one list, of `struct fqlc_start`
 *   moves        for each class, a list of `struct fqlc_move`
 *   clears       for each class, a list of the lasting states that it empties
 *   readers      for each state, a list of the classes to unsettle when it gains a bit
 *   writers      for each state, a list of the classes to unsettle when it is emptied
 *   guards       for each guard, a list of `struct fqlc_need`; guard 0 needs nothing
 */

__extension__ typedef unsigned long long fqlc_word;
enum { FQLC_WORD_BITS = 64 };

/* A bit that is set before the first edge. */
struct __attribute__((__may_alias__)) fqlc_start {
  unsigned state, bit;
};

/* If the guard holds, bit i of the source sets bit i + offset of the target. */
struct __attribute__((__may_alias__)) fqlc_move {
  unsigned source, target, offset, guard;
};

/* The value that a guard needs of a reading, which is a predicate before or after the edge. */
struct __attribute__((__may_alias__)) fqlc_need {
  unsigned reading, value;
};

/* Points `item` at each member of one list of a table. */
#define FQLC_EACH(item, table, list)                                   \
  for (item = (__typeof__(item))(const void *)(table + table[list]); \
       (const void *)item != (const void *)(table + table[(list) + 1]); item++)

/* The words from `low` up to `high`. It is empty if `high` is 0. */
struct fqlc_span {
  unsigned low, high;
};

struct fqlc_state {
  struct fqlc_span used;    /* the words outside it are zero */
  struct fqlc_span earlier; /* `used` as it was before the step `copied_in_step` */
  fqlc_word copied_in_step;
};

/* How far one run has got. Arrays have a spare member, as C has no empty ones and a shifted move
 * looks one word ahead. Volatile keeps the compiler from turning loops into calls of memset or
 * memcpy, which the program may define, with probes in them. */
struct fqlc_run {
  volatile fqlc_word bits[FQLC_WORDS + 1];
  volatile struct fqlc_state states[FQLC_STATES + 1];
  fqlc_word steps;
  unsigned full_fleeting[FQLC_STATES + 1], full_fleeting_count; /* the fleeting states that hold a bit */
  /* The words that have yet to reach the record. A step empties each state and makes each move at
   * most once. */
  struct fqlc_span changes[FQLC_STATES + FQLC_MOST_MOVES + 1];
  unsigned change_count;
  int is_watching;                  /* if not, edges change nothing */
  volatile unsigned char *record;   /* the body of its record, or null */
  struct fqlc_module *modules;      /* those whose probes may have been told that a class is settled */
  volatile unsigned char *counters; /* libFuzzer's, or null */
};

/* Whether a module is in `run->modules`: not yet, now, or never again as it is being unloaded. */
enum fqlc_stage { FQLC_UNLISTED, FQLC_LISTED, FQLC_UNLOADING };

/* Copies the changed words into the record. See fqlc_record.h. */
static void fqlc_publish(struct fqlc_run *run);

#if FQLC_LIBFUZZER
static void fqlc_count_progress(struct fqlc_run *run, unsigned state, unsigned word, fqlc_word gained);
#else
#define fqlc_count_progress(run, state, word, gained) ((void)(state))
#endif

/* ---- What the probes are told ---- */

#ifdef FQLC_HAS_TSAN
#define FQLC_STORE(flag, value) __atomic_store_n(&(flag), value, __ATOMIC_RELAXED)
#else
#define FQLC_STORE(flag, value) ((flag) = (value))
#endif

/* `table` is `fqlc_readers` or `fqlc_writers`. */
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

static void fqlc_update_calm(const struct fqlc_run *run) {
  unsigned char is_calm = !run->is_watching || !run->full_fleeting_count;
  struct fqlc_module *module;
  for (module = run->modules; module; module = module->next) FQLC_STORE(module->calm, is_calm);
}

/* Lets the module's probes skip a class. From then on the module must hear of changes. */
static void fqlc_settle(struct fqlc_run *run, struct fqlc_module *module, unsigned edge_class) {
  if (module->stage == FQLC_UNLOADING) return;
  if (module->stage == FQLC_UNLISTED) {
    module->stage = FQLC_LISTED;
    module->next = run->modules;
    run->modules = module;
    fqlc_update_calm(run);
  }
  FQLC_STORE(module->settled[edge_class], 1);
}

/* Whatever probes the module still passes will all call the runtime, so none is lost. */
static void fqlc_forget_module(struct fqlc_run *run, struct fqlc_module *module) {
  struct fqlc_module **link = &run->modules;
  while (*link && *link != module) link = &(*link)->next;
  if (*link) {
    *link = module->next;
    fqlc_unsettle_module(module);
  }
  module->stage = FQLC_UNLOADING;
}

/* ---- Changing one state ---- */

static void fqlc_note_change(struct fqlc_run *run, unsigned low, unsigned high) {
  if (run->record && high <= FQLC_RECORDED_WORDS) {
    run->changes[run->change_count].low = low;
    run->changes[run->change_count++].high = high;
  }
}

/* Empties the state, and returns whether it held a bit. */
static int fqlc_clear(struct fqlc_run *run, unsigned state) {
  unsigned word, low = run->states[state].used.low, high = run->states[state].used.high;
  if (!high) return 0;
  for (word = low; word < high; word++) run->bits[word] = 0;
  run->states[state].used.high = 0;
  fqlc_note_change(run, low, high);
  fqlc_unsettle(run, fqlc_writers, state);
  return 1;
}

/* Sets `bits` in one word of the state. If any is new, `gained` is extended up to that word. */
static __inline__ void fqlc_set(struct fqlc_run *run, unsigned state, unsigned word, fqlc_word bits,
                                struct fqlc_span *gained) {
  if (!bits || !(bits &= ~run->bits[word])) return;
  run->bits[word] |= bits;
  fqlc_count_progress(run, state, word, bits);
  if (!gained->high) gained->low = word;
  gained->high = word + 1;
}

/* Must follow the calls of `fqlc_set` that gave the state new bits. */
static void fqlc_note_gain(struct fqlc_run *run, unsigned state, const struct fqlc_span *gained) {
  volatile struct fqlc_span *used = &run->states[state].used;
  if (!used->high && fqlc_fleeting[state]) run->full_fleeting[run->full_fleeting_count++] = state;
  if (!used->high || gained->low < used->low) used->low = gained->low;
  if (gained->high > used->high) used->high = gained->high;
  fqlc_unsettle(run, fqlc_readers, state);
}

/* ---- One step ---- */

/* The sources of a step's moves, as they were before it. */
static volatile fqlc_word fqlc_earlier_bits[FQLC_WORDS + 1];

/* What to add to a word of the move's source to get the word of its target, modulo 2 to the 32. */
#define FQLC_DISTANCE(move) \
  (fqlc_first_word[(move)->target] + (move)->offset / FQLC_WORD_BITS - fqlc_first_word[(move)->source])

/* Returns whether the target gained a bit. */
static int fqlc_make_move(struct fqlc_run *run, const struct fqlc_move *move) {
  unsigned target = move->target, distance = FQLC_DISTANCE(move), shift = move->offset % FQLC_WORD_BITS;
  unsigned word, high = run->states[move->source].earlier.high;
  struct fqlc_span gained;
  gained.low = gained.high = 0;
  for (word = run->states[move->source].earlier.low; word < high; word++) {
    fqlc_word bits = fqlc_earlier_bits[word];
    fqlc_set(run, target, word + distance, bits << shift, &gained);
    if (shift) fqlc_set(run, target, word + distance + 1, bits >> (FQLC_WORD_BITS - shift), &gained);
  }
  if (!gained.high) return 0;
  fqlc_note_gain(run, target, &gained);
  fqlc_note_change(run, gained.low, gained.high);
  return 1;
}

/* Whether the move would give its target a bit, were no state emptied. */
static int fqlc_would_gain(const struct fqlc_run *run, const struct fqlc_move *move) {
  unsigned distance = FQLC_DISTANCE(move), shift = move->offset % FQLC_WORD_BITS;
  unsigned word, high = run->states[move->source].used.high;
  for (word = run->states[move->source].used.low; word < high; word++) {
    fqlc_word bits = run->bits[word];
    if (bits << shift & ~run->bits[word + distance]) return 1;
    if (shift && bits >> (FQLC_WORD_BITS - shift) & ~run->bits[word + distance + 1]) return 1;
  }
  return 0;
}

static int fqlc_holds(unsigned guard, const unsigned char *readings) {
  const struct fqlc_need *need;
  FQLC_EACH(need, fqlc_guards, guard) if (readings[need->reading] != need->value) return 0;
  return 1;
}

/* Takes one edge of the class, and returns whether the class may be settled.
 *
 * All moves happen at once. So first their sources are copied, then the states that the edge ends
 * are emptied, and last the copies are ORed into the targets. */
static int fqlc_step(struct fqlc_run *run, unsigned edge_class, const unsigned char *readings) {
  static const struct fqlc_move *enabled[FQLC_MOST_MOVES + 1];
  const struct fqlc_move *move;
  const fqlc_entry *state;
  unsigned count = 0, done, word;
  fqlc_word step = ++run->steps;
  int was_calm = !run->full_fleeting_count, is_idle = was_calm;

  FQLC_EACH(move, fqlc_moves, edge_class) {
    volatile struct fqlc_state *source = &run->states[move->source];
    unsigned high = source->used.high;
    if (!high) continue;
    if (FQLC_READINGS && move->guard && !fqlc_holds(move->guard, readings)) {
      /* The same edge may pass the guard next time, so its probe must go on calling. */
      if (is_idle && fqlc_would_gain(run, move)) is_idle = 0;
      continue;
    }
    enabled[count++] = move;
    if (source->copied_in_step == step) continue;
    source->copied_in_step = step;
    source->earlier.low = source->used.low;
    source->earlier.high = high;
    for (word = source->used.low; word < high; word++) fqlc_earlier_bits[word] = run->bits[word];
  }

  if (!fqlc_ends_effect[edge_class])
    while (run->full_fleeting_count) fqlc_clear(run, run->full_fleeting[--run->full_fleeting_count]);
  FQLC_EACH(state, fqlc_clears, edge_class) if (fqlc_clear(run, *state)) is_idle = 0;

  for (done = 0; done < count; done++)
    if (fqlc_make_move(run, enabled[done])) is_idle = 0;

  if (was_calm != !run->full_fleeting_count) fqlc_update_calm(run);
  if (run->change_count) fqlc_publish(run);
  return is_idle;
}

/* ---- The ends of a run ---- */

static void fqlc_publish_all(struct fqlc_run *run) {
  run->change_count = 0;
  fqlc_note_change(run, 0, FQLC_RECORDED_WORDS);
  if (run->change_count) fqlc_publish(run);
}

static void fqlc_clear_all(struct fqlc_run *run) {
  unsigned state;
  for (state = 0; state != FQLC_STATES; state++) fqlc_clear(run, state);
  run->full_fleeting_count = 0;
}

/* Puts the automaton where it is before the first edge. */
static void fqlc_begin_run(struct fqlc_run *run) {
  const struct fqlc_start *start;
  fqlc_clear_all(run);
  FQLC_EACH(start, fqlc_starts, 0) {
    unsigned word = fqlc_first_word[start->state] + start->bit / FQLC_WORD_BITS;
    struct fqlc_span gained;
    gained.low = gained.high = 0;
    fqlc_set(run, start->state, word, (fqlc_word)1 << start->bit % FQLC_WORD_BITS, &gained);
    if (gained.high) fqlc_note_gain(run, start->state, &gained);
  }
  fqlc_publish_all(run);
  run->is_watching = 1;
  fqlc_unsettle_all(run);
  fqlc_update_calm(run);
}

static void fqlc_stop_watching(struct fqlc_run *run) {
  run->is_watching = 0;
  fqlc_update_calm(run);
}
