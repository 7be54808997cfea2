/* Watches FQL test goals while the program runs.
 *
 * All goals form one nondeterministic automaton. Each of its states is a vector of bits, one for
 * each goal prefix that can be in that state, and a move ORs its source into its target at an
 * offset. A fleeting state is emptied by the next edge; any other state only by a few edges.
 *
 * Edges that the automaton cannot tell apart form a class. A class is settled while taking one of
 * its edges would change nothing, and its probes then do not call the runtime.
 *
 * The tables, where "lists" means that entries t[i] to t[i + 1] of the table t are list i:
 *   first_word  for each state, where its vector starts; the states that a record holds come first
 *   fleeting    for each state, whether it is
 *   ends_effect for each class, whether it is no edge but the end of one's effect, such as a call's
 *   starts      one list of (state, bit)
 *   moves       lists by class of (source, target, offset, guard)
 *   clears      lists by class of the states that it empties, the fleeting ones aside
 *   readers     lists by state of the classes to unsettle when it gains a bit
 *   writers     lists by state of the classes to unsettle when it is emptied
 *   guards      lists of (reading, value); a reading is a predicate before or after the edge
 */

#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1
#endif
#ifndef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE 1
#endif
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

/* A fuzzer should get its feedback from the program and the goals, not from this code. */
#if defined __clang__ && __clang_major__ >= 13
#pragma clang attribute push(__attribute__((no_sanitize("coverage"))), apply_to = function)
#endif
#pragma GCC diagnostic ignored "-Woverlength-strings"

__extension__ typedef unsigned long long fqlc_word;
typedef __WCHAR_TYPE__ fqlc_entry;
typedef char fqlc_needs_a_wchar_t_of_32_bits[sizeof(fqlc_entry) == 4 ? 1 : -1];

#define FQLC_EACH(item, lists, list, size) \
  for (item = lists + lists[list]; item < lists + lists[(list) + 1]; item += size)

#include "fqlc_tables.h"

/* What the probes see. */
volatile unsigned char fqlc_settled[FQLC_CLASSES];
volatile unsigned char fqlc_calm; /* no fleeting state holds a bit */
__thread unsigned char fqlc_readings[FQLC_READINGS + 1];
void fqlc_take(unsigned edge_class);

/* Words low to high of the vectors. */
struct fqlc_span {
  unsigned low, high;
};

/* Volatile keeps the compiler from calling memset or memcpy, which the program may define. */
static volatile fqlc_word fqlc_bits[FQLC_WORDS + 1], fqlc_earlier_bits[FQLC_WORDS + 1];

static volatile struct fqlc_state {
  struct fqlc_span used; /* holds all its bits; high is 0 if there are none */
  struct fqlc_span earlier;
  fqlc_word copied_in_step;
} fqlc_states[FQLC_STATES + 1];

static unsigned fqlc_fleeting_now[FQLC_STATES + 1], fqlc_fleeting_count;
static struct fqlc_span fqlc_changes[FQLC_STATES + FQLC_MOST_MOVES + 1]; /* yet to reach the record */
static unsigned fqlc_change_count;
static int fqlc_is_watching;

#include "fqlc_system.h"
#include "fqlc_record.h"

#ifdef FQLC_LIBFUZZER
static void fqlc_count_progress(unsigned state, unsigned word, fqlc_word gained);
#else
#define fqlc_count_progress(state, word, gained) ((void)0)
#endif

static void fqlc_unsettle(const fqlc_entry *lists, unsigned state) {
  const fqlc_entry *edge_class;
  FQLC_EACH(edge_class, lists, state, 1) fqlc_settled[*edge_class] = 0;
}

static void fqlc_settle_all(int is_settled) {
  unsigned edge_class;
  for (edge_class = 0; edge_class < FQLC_CLASSES; edge_class++) fqlc_settled[edge_class] = (unsigned char)is_settled;
  fqlc_calm = !fqlc_fleeting_count;
}

static void fqlc_note_change(unsigned low, unsigned high) {
  if (fqlc_record && high <= FQLC_RECORDED_WORDS) {
    fqlc_changes[fqlc_change_count].low = low;
    fqlc_changes[fqlc_change_count++].high = high;
  }
}

/* Returns whether the state held a bit. */
static int fqlc_clear(unsigned state) {
  unsigned word, low = fqlc_states[state].used.low, high = fqlc_states[state].used.high;
  if (!high) return 0;
  for (word = low; word < high; word++) fqlc_bits[word] = 0;
  fqlc_states[state].used.high = 0;
  fqlc_note_change(low, high);
  fqlc_unsettle(fqlc_writers, state);
  return 1;
}

/* Sets `bits` in one word of the state, and extends `gained` if any of them is new. */
static __inline__ void fqlc_set(unsigned state, unsigned word, fqlc_word bits, struct fqlc_span *gained) {
  if (!bits || !(bits &= ~fqlc_bits[word])) return;
  fqlc_bits[word] |= bits;
  fqlc_count_progress(state, word, bits);
  (void)state;
  if (!gained->high) gained->low = word;
  gained->high = word + 1;
}

static void fqlc_note_gain(unsigned state, const struct fqlc_span *gained) {
  volatile struct fqlc_span *used = &fqlc_states[state].used;
  if (!used->high && fqlc_fleeting[state]) fqlc_fleeting_now[fqlc_fleeting_count++] = state;
  if (!used->high || gained->low < used->low) used->low = gained->low;
  if (gained->high > used->high) used->high = gained->high;
  fqlc_unsettle(fqlc_readers, state);
}

/* Returns whether the target gained a bit. */
static int fqlc_make_move(const fqlc_entry *move) {
  unsigned from = (unsigned)move[0], to = (unsigned)move[1], shift = (unsigned)move[2] % 64;
  unsigned distance = (unsigned)(fqlc_first_word[to] + move[2] / 64 - fqlc_first_word[from]);
  unsigned word, high = fqlc_states[from].earlier.high;
  struct fqlc_span gained;
  gained.low = gained.high = 0;
  for (word = fqlc_states[from].earlier.low; word < high; word++) {
    fqlc_word bits = fqlc_earlier_bits[word];
    fqlc_set(to, word + distance, bits << shift, &gained);
    if (shift) fqlc_set(to, word + distance + 1, bits >> (64 - shift), &gained);
  }
  if (!gained.high) return 0;
  fqlc_note_gain(to, &gained);
  fqlc_note_change(gained.low, gained.high);
  return 1;
}

static int fqlc_holds(fqlc_entry guard) {
  const fqlc_entry *needed;
  FQLC_EACH(needed, fqlc_guards, guard, 2) if (fqlc_readings[needed[0]] != needed[1]) return 0;
  return 1;
}

/* Whether the move would give its target a bit, were no state emptied. */
static int fqlc_would_gain(const fqlc_entry *move) {
  unsigned from = (unsigned)move[0], shift = (unsigned)move[2] % 64;
  unsigned distance = (unsigned)(fqlc_first_word[move[1]] + move[2] / 64 - fqlc_first_word[from]);
  unsigned word, high = fqlc_states[from].used.high;
  for (word = fqlc_states[from].used.low; word < high; word++) {
    fqlc_word bits = fqlc_bits[word];
    if (bits << shift & ~fqlc_bits[word + distance]) return 1;
    if (shift && bits >> (64 - shift) & ~fqlc_bits[word + distance + 1]) return 1;
  }
  return 0;
}

static void fqlc_step(unsigned edge_class) {
  static const fqlc_entry *enabled[FQLC_MOST_MOVES + 1];
  static fqlc_word step;
  const fqlc_entry *move, *state;
  unsigned count = 0, done, word;
  int is_idle = !fqlc_fleeting_count;

  /* All moves happen at once, so each reads a copy of its source. */
  step++;
  FQLC_EACH(move, fqlc_moves, edge_class, 4) {
    volatile struct fqlc_state *from = &fqlc_states[move[0]];
    unsigned high = from->used.high;
    if (!high) continue;
    if (move[3] && !fqlc_holds(move[3])) {
      /* The same edge may pass the guard next time. */
      if (is_idle && fqlc_would_gain(move)) is_idle = 0;
      continue;
    }
    enabled[count++] = move;
    if (from->copied_in_step == step) continue;
    from->copied_in_step = step;
    from->earlier.low = from->used.low;
    from->earlier.high = high;
    for (word = from->used.low; word < high; word++) fqlc_earlier_bits[word] = fqlc_bits[word];
  }
  if (!fqlc_ends_effect[edge_class])
    while (fqlc_fleeting_count) fqlc_clear(fqlc_fleeting_now[--fqlc_fleeting_count]);
  FQLC_EACH(state, fqlc_clears, edge_class, 1) if (fqlc_clear((unsigned)*state)) is_idle = 0;
  for (done = 0; done < count; done++)
    if (fqlc_make_move(enabled[done])) is_idle = 0;

  if (is_idle) fqlc_settled[edge_class] = 1;
  fqlc_calm = !fqlc_fleeting_count;
  if (fqlc_change_count) fqlc_publish();
}

/* Puts the automaton where it is before the first edge. */
static void fqlc_begin_run(void) {
  const fqlc_entry *start;
  unsigned state;
  for (state = 0; state != FQLC_STATES; state++) fqlc_clear(state);
  fqlc_fleeting_count = 0;
  FQLC_EACH(start, fqlc_starts, 0, 2) {
    struct fqlc_span gained;
    gained.low = gained.high = 0;
    fqlc_set((unsigned)start[0], (unsigned)(fqlc_first_word[start[0]] + start[1] / 64), (fqlc_word)1 << start[1] % 64, &gained);
    if (gained.high) fqlc_note_gain((unsigned)start[0], &gained);
  }
  fqlc_change_count = 0;
  fqlc_note_change(0, FQLC_RECORDED_WORDS);
  if (fqlc_change_count) fqlc_publish();
  fqlc_is_watching = 1;
  fqlc_settle_all(0);
}

static void fqlc_stop_watching(void) {
  fqlc_is_watching = 0;
  fqlc_settle_all(1);
  fqlc_calm = 1;
}

#include "fqlc_process.h"

void fqlc_take(unsigned edge_class) {
  struct fqlc_section section;
  if (!fqlc_enter(&section)) return;
  if (fqlc_is_watching) fqlc_step(edge_class);
  fqlc_leave(&section);
}

#ifdef FQLC_LIBFUZZER
#include "fqlc_fuzzer.h"
#endif

#if defined __clang__ && __clang_major__ >= 13
#pragma clang attribute pop
#endif
