/* Keeps the body of a record up to date. Nothing here needs a system: the record is just memory.
 *
 * A record is `fqlc_head`, which never changes, and then the body. The body holds the recorded
 * states twice, in two banks. One bank is whole while the other is being written, and the phase
 * says which. So whenever the run is cut off, the record shows it as it was between two edges.
 *
 * If there are marks, the units follow: their number, the size of some padding, that padding, and for
 * each unit a head, its marks and more padding. The padding puts each head at the start of a page.
 */

/* Where the parts of the body start. */
enum { FQLC_PHASE_AT = 0, FQLC_FLAGS_AT = 1, FQLC_PROCESS_AT = 2, FQLC_LABEL_AT = 8, FQLC_BANKS_AT = 512 };
enum { FQLC_LABEL_SIZE = FQLC_BANKS_AT - FQLC_LABEL_AT };
enum fqlc_phase { FQLC_AT_REST, FQLC_WRITING_FIRST_BANK, FQLC_WRITING_SECOND_BANK };
enum fqlc_flag {
  FQLC_MISSED_EDGES = 1,
  FQLC_LACKS_UNITS = 2,
  FQLC_IS_GROWING = 4 /* part of one more unit may follow those that are counted */
};

/* Where the parts lie, from the end of the banks and from the start of a unit's head. */
enum { FQLC_UNIT_COUNT_AT = 0, FQLC_FIRST_PADDING_AT = 4, FQLC_UNIT_LIST_SIZE = 8 };
enum { FQLC_ID_SIZE = 16, FQLC_MARKS_SIZE_AT = 16, FQLC_PADDING_AT = 20, FQLC_UNIT_FLAGS_AT = 24 };
enum fqlc_unit_flag { FQLC_IS_IN_TABLES = 1, FQLC_IS_BIG_ENDIAN = 2 };

#define FQLC_UNITS_AT (FQLC_BANKS_AT + 2 * sizeof(fqlc_word) * FQLC_RECORDED_WORDS)

/* A number of 32 bits in a record, which `FQLC_AS_RECORDED` turns to and fro. */
#define FQLC_FIELD(start, at) (*(volatile fqlc_mark_word *)(volatile void *)((volatile unsigned char *)(start) + (at)))

#if FQLC_HAS_UNITS
static void fqlc_write_unit_head(volatile void *head, const struct fqlc_unit *unit, unsigned padding, unsigned flags) {
  unsigned at;
  for (at = 0; at < FQLC_UNIT_HEAD_SIZE; at++)
    ((volatile unsigned char *)head)[at] = at < FQLC_ID_SIZE ? (unsigned char)unit->id[at] : 0;
  if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) flags |= FQLC_IS_BIG_ENDIAN;
  FQLC_FIELD(head, FQLC_MARKS_SIZE_AT) = FQLC_AS_RECORDED(unit->size);
  FQLC_FIELD(head, FQLC_PADDING_AT) = FQLC_AS_RECORDED(padding);
  FQLC_FIELD(head, FQLC_UNIT_FLAGS_AT) = FQLC_AS_RECORDED(flags);
}
#endif

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define FQLC_AS_BANKED(word) __builtin_bswap64(word)
#else
#define FQLC_AS_BANKED(word) (word)
#endif

#if !FQLC_BARE_METAL

static void fqlc_write_bank(const struct fqlc_run *run, volatile fqlc_word *bank) {
  unsigned change, word;
  for (change = 0; change < run->change_count; change++)
    for (word = run->changes[change].low; word < run->changes[change].high; word++)
      bank[word] = FQLC_AS_BANKED(run->bits[word]);
}

static void fqlc_publish(struct fqlc_run *run) {
  volatile unsigned char *record = run->record;
  volatile fqlc_word *banks = (volatile fqlc_word *)(volatile void *)(record + FQLC_BANKS_AT);
  record[FQLC_PHASE_AT] = FQLC_WRITING_FIRST_BANK;
  fqlc_write_bank(run, banks);
  record[FQLC_PHASE_AT] = FQLC_WRITING_SECOND_BANK;
  fqlc_write_bank(run, banks + FQLC_RECORDED_WORDS);
  record[FQLC_PHASE_AT] = FQLC_AT_REST;
  run->change_count = 0;
}

static void fqlc_publish_flags(struct fqlc_run *run, unsigned flags) {
  run->flags = flags;
  if (run->record) run->record[FQLC_FLAGS_AT] = (unsigned char)flags;
}

static void fqlc_publish_label(const struct fqlc_run *run, const char *label) {
  unsigned at;
  for (at = 0; at < FQLC_LABEL_SIZE; at++) run->record[FQLC_LABEL_AT + at] = (unsigned char)label[at];
}

/* `process` is a number that tells the process from others, or 0. */
static void fqlc_publish_process(const struct fqlc_run *run, fqlc_word process) {
  unsigned at;
  for (at = FQLC_PROCESS_AT; at < FQLC_LABEL_AT; at++, process >>= 8) run->record[at] = (unsigned char)process;
}

#endif
