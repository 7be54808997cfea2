/* The monitor, which is the one automaton that watches all goals, and how far a run has got in it.
 *
 * The automaton is nondeterministic, and each of its states is a vector of bits, one for each goal
 * prefix that can be in that state. A move ORs its source into its target, at an offset. For
 * `cover (a + b) -> c`, the state after `->` has a bit for "a was seen" and one for "b was seen",
 * and the edge c ORs both into the state whose two bits are the goals.
 *
 * A lasting state keeps its bits until one of a few edges empties it. A fleeting state, such as the
 * one between the edges of `a . b`, is emptied by every edge. A permanent state is never emptied.
 *
 * Edges that the automaton cannot tell apart form a class. A step that changes nothing is idle, and
 * its class is then settled: its probes no longer call the runtime. The class is unsettled again
 * when a state that it reads gains a bit, or one that it writes is emptied.
 *
 * The tables are in fqlc_tables.h. In a table t of lists, list i is the entries from t[t[i]] up to
 * t[t[i + 1]].
 *   first_word   for each state, where its vector starts; the states that a record holds come first
 *   lifetime     for each state, an `enum fqlc_how_long`
 *   ends_effect  for each class, whether it stands for no edge but for the end of an edge's effect,
 *                such as the return from an external call; that empties no fleeting state
 *   starts       one list, of `struct fqlc_start`
 *   moves        for each class, a list of `struct fqlc_move`
 *   clears       for each class, a list of `struct fqlc_clear`
 *   readers      for each state, a list of the classes to unsettle when it gains a bit
 *   writers      for each state, a list of the classes to unsettle when it is emptied
 *   guards       for each guard, a list of `struct fqlc_need`; guard 0 needs nothing
 */

__extension__ typedef unsigned long long fqlc_word;
enum { FQLC_WORD_BITS = 64 };

enum fqlc_how_long { FQLC_LASTING, FQLC_FLEETING, FQLC_PERMANENT };

/* A bit that is set before the first edge. */
struct __attribute__((__may_alias__)) fqlc_start {
  unsigned state, bit;
};

/* If the guard holds, bit i of the source sets bit i + offset of the target. */
struct __attribute__((__may_alias__)) fqlc_move {
  unsigned source, target, offset, guard;
};

/* A lasting state that a class empties. `refill` is 0, or the number from 1 of a move of that class which
 * always puts the same one bit back into the state, once its source has that bit. */
struct __attribute__((__may_alias__)) fqlc_clear {
  unsigned state, refill;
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

/* The arrays of a run. Each has a spare member, as C has no empty ones and a shifted move looks one
 * word ahead. Volatile keeps the compiler from turning loops into calls of memset or memcpy, which the
 * program may define, with probes in them. */
#define FQLC_RUN_ARRAYS(ARRAY)                                                                         \
  ARRAY(volatile fqlc_word, bits, FQLC_WORDS + 1)                                                      \
  /* The sources of a step's moves, as they were before it. */                                         \
  ARRAY(volatile fqlc_word, earlier_bits, FQLC_WORDS + 1)                                              \
  ARRAY(volatile struct fqlc_state, states, FQLC_STATES + 1)                                           \
  /* The words that have yet to reach the record. A step empties each state and makes each move at     \
   * most once. */                                                                                     \
  ARRAY(struct fqlc_span, changes, FQLC_BARE_METAL ? 1 : FQLC_STATES + FQLC_MOST_MOVES + 1)            \
  /* The moves of a step. */                                                                           \
  ARRAY(const struct fqlc_move *, enabled, FQLC_MOST_MOVES + 1)                                        \
  /* For each class, its settled probes. */                                                            \
  ARRAY(struct fqlc_link *, settled, FQLC_LOADS_TABLES ? FQLC_CLASSES + 1 : 1)                         \
  /* The fleeting states that hold a bit. */                                                           \
  ARRAY(unsigned, full_fleeting, FQLC_STATES + 1)

#if FQLC_LOADS_TABLES
#define FQLC_MEMBER(type, name, count) type *name;
#else
#define FQLC_MEMBER(type, name, count) type name[count];
#endif

enum { FQLC_LONGEST_NAME = 64 };

struct fqlc_run {
  FQLC_RUN_ARRAYS(FQLC_MEMBER)
  unsigned full_fleeting_count, change_count;
  fqlc_word steps;
  int is_watching;                /* if not, edges change nothing */
  unsigned flags;                 /* of `enum fqlc_flag` */
  volatile unsigned char *record; /* the body of its record, or null */
  struct fqlc_module *modules;    /* those whose probes may have been told that a class is settled */
#if !FQLC_BARE_METAL
  volatile unsigned char *counters; /* libFuzzer's, or null */
  size_t file_size, mapped_size;    /* of the record; more is mapped, so that the file can grow */
  char file_name[FQLC_LONGEST_NAME];
#if FQLC_HAS_UNITS
  /* A bit for the first two bytes of each id in the record, which spares most units a search. */
  unsigned id_starts[(1 << 16) / 32];
#endif
#endif
};

/* Whether a module or a unit is on its list: not yet, now, or never again as it is being unloaded. */
enum fqlc_stage { FQLC_UNLISTED, FQLC_LISTED, FQLC_UNLOADING };

/* A caller's probe and its readings, in the monitor's numbers. */
#if FQLC_LOADS_TABLES
/* In a unit's lists: a probe that changes nothing, or a reading that the unit does not have. */
#define FQLC_NONE 0xffffffffu
/* What a predicate gives where one of its names is out of scope. */
enum { FQLC_NEITHER_VALUE = 2 };
#define FQLC_HAS_CLASS(unit, probe) ((unit)->classes && (unit)->classes[probe] != FQLC_NONE)
#define FQLC_CLASS(unit, probe) ((unit)->classes[probe])
#define FQLC_READING(unit, values, reading) \
  ((unit)->readings[reading] == FQLC_NONE ? FQLC_NEITHER_VALUE : (values)[(unit)->readings[reading]])
#else
#define FQLC_HAS_CLASS(module, probe) 1
#define FQLC_CLASS(module, probe) (probe)
#define FQLC_READING(module, values, reading) ((void)(module), (values)[reading])
#endif
