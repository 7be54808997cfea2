/* Steps the monitor, which fqlc_run.h describes. Nothing here needs a system. */

#if FQLC_BARE_METAL
#define fqlc_publish(run) ((void)0)
#else
/* Copies the changed words into the record. See fqlc_record.h. */
static void fqlc_publish(struct fqlc_run *run);
#endif

#if FQLC_LIBFUZZER
static void fqlc_count_progress(struct fqlc_run *run, unsigned state, unsigned word, fqlc_word gained);
#else
#define fqlc_count_progress(run, state, word, gained) ((void)(state))
#endif

#if FQLC_BARE_METAL
/* A small processor calls a library for a shift of 64 bits, unless its distance is a constant. */
static fqlc_word fqlc_shifted_up(fqlc_word bits, unsigned by) {
  for (; by >= 8; by -= 8) bits <<= 8;
  for (; by; by--) bits <<= 1;
  return bits;
}

static fqlc_word fqlc_shifted_down(fqlc_word bits, unsigned by) {
  for (; by >= 8; by -= 8) bits >>= 8;
  for (; by; by--) bits >>= 1;
  return bits;
}
#else
#define fqlc_shifted_up(bits, by) ((fqlc_word)(bits) << (by))
#define fqlc_shifted_down(bits, by) ((bits) >> (by))
#endif

/* ---- Changing one state ---- */

static void fqlc_note_change(struct fqlc_run *run, unsigned low, unsigned high) {
  if (!FQLC_BARE_METAL && run->record && high <= FQLC_RECORDED_WORDS) {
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
  if (!used->high && fqlc_lifetime[state] == FQLC_FLEETING) run->full_fleeting[run->full_fleeting_count++] = state;
  if (!used->high || gained->low < used->low) used->low = gained->low;
  if (gained->high > used->high) used->high = gained->high;
  fqlc_unsettle(run, fqlc_readers, state);
}

/* ---- One step ---- */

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
    fqlc_word bits = run->earlier_bits[word];
    fqlc_set(run, target, word + distance, fqlc_shifted_up(bits, shift), &gained);
    if (shift) fqlc_set(run, target, word + distance + 1, fqlc_shifted_down(bits, FQLC_WORD_BITS - shift), &gained);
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
    if (fqlc_shifted_up(bits, shift) & ~run->bits[word + distance]) return 1;
    if (shift && fqlc_shifted_down(bits, FQLC_WORD_BITS - shift) & ~run->bits[word + distance + 1]) return 1;
  }
  return 0;
}

static int fqlc_holds(unsigned guard, const fqlc_caller *caller, const unsigned char *readings) {
  const struct fqlc_need *need;
  FQLC_EACH(need, fqlc_guards, guard) if (FQLC_READING(caller, readings, need->reading) != need->value) return 0;
  return 1;
}

/* Whether the state holds just the bit that the class would put back. It then need not be emptied, so a
 * loop that writes a variable at one place is idle. The source is permanent, and so keeps it that way. */
static int fqlc_is_refilled(const struct fqlc_run *run, unsigned edge_class, const struct fqlc_clear *clear) {
  const struct fqlc_move *move;
  unsigned word;
  if (!clear->refill) return 0;
  move = (const struct fqlc_move *)(const void *)(fqlc_moves + fqlc_moves[edge_class]) + (clear->refill - 1);
  word = fqlc_first_word[clear->state] + move->offset / FQLC_WORD_BITS;
  return run->bits[word] == fqlc_shifted_up(1, move->offset % FQLC_WORD_BITS) && run->states[move->source].used.high &&
         run->states[clear->state].used.low == word && run->states[clear->state].used.high == word + 1;
}

/* Takes one edge of the probe's class, and returns whether the class may be settled.
 *
 * All moves happen at once. So first their sources are copied, then the states that the edge ends
 * are emptied, and last the copies are ORed into the targets. */
static int fqlc_step(struct fqlc_run *run, const fqlc_caller *caller, unsigned probe, const unsigned char *readings) {
  const struct fqlc_move *move, **enabled = run->enabled;
  const struct fqlc_clear *clear;
  unsigned edge_class = FQLC_CLASS(caller, probe), count = 0, done, word;
  fqlc_word step = ++run->steps;
  int was_calm = !run->full_fleeting_count, is_idle = was_calm;

  FQLC_EACH(move, fqlc_moves, edge_class) {
    volatile struct fqlc_state *source = &run->states[move->source];
    unsigned high = source->used.high;
    if (!high) continue;
    if (FQLC_READINGS && move->guard && !fqlc_holds(move->guard, caller, readings)) {
      /* The same edge may pass the guard next time, so its probe must go on calling. */
      if (is_idle && fqlc_would_gain(run, move)) is_idle = 0;
      continue;
    }
    enabled[count++] = move;
    if (source->copied_in_step == step) continue;
    source->copied_in_step = step;
    source->earlier.low = source->used.low;
    source->earlier.high = high;
    for (word = source->used.low; word < high; word++) run->earlier_bits[word] = run->bits[word];
  }

  if (!fqlc_ends_effect[edge_class])
    while (run->full_fleeting_count) fqlc_clear(run, run->full_fleeting[--run->full_fleeting_count]);
  FQLC_EACH(clear, fqlc_clears, edge_class)
    if (!fqlc_is_refilled(run, edge_class, clear) && fqlc_clear(run, clear->state)) is_idle = 0;

  for (done = 0; done < count; done++)
    if (fqlc_make_move(run, enabled[done])) is_idle = 0;

  if (was_calm != !run->full_fleeting_count) fqlc_update_calm(run);
  if (run->change_count) fqlc_publish(run);
  return is_idle;
}

/* ---- The ends of a run ---- */

static void fqlc_publish_all(struct fqlc_run *run) {
  run->change_count = 0;
  if (!FQLC_RECORDED_WORDS) return; /* without tables, a run has no arrays */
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
    fqlc_set(run, start->state, word, fqlc_shifted_up(1, start->bit % FQLC_WORD_BITS), &gained);
    if (gained.high) fqlc_note_gain(run, start->state, &gained);
  }
  fqlc_publish_all(run);
  run->is_watching = 1;
  fqlc_unsettle_all(run);
  fqlc_update_calm(run);
}

#if !FQLC_BARE_METAL
static void fqlc_stop_watching(struct fqlc_run *run) {
  run->is_watching = 0;
  fqlc_update_calm(run);
}
#endif
