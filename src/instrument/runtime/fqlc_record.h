/* Keeps the body of a record up to date. Nothing here needs a system: the record is just memory.
 *
 * A record is `fqlc_head`, which never changes, and then the body. The body holds the recorded
 * states twice, in two banks. One bank is whole while the other is being written, and the phase
 * says which. So whenever the run is cut off, the record shows it as it was between two edges.
 */

/* Where the parts of the body start. */
enum { FQLC_PHASE_AT = 0, FQLC_FLAGS_AT = 1, FQLC_PROCESS_AT = 2, FQLC_LABEL_AT = 8, FQLC_BANKS_AT = 512 };
enum { FQLC_LABEL_SIZE = FQLC_BANKS_AT - FQLC_LABEL_AT };
enum fqlc_phase { FQLC_AT_REST, FQLC_WRITING_FIRST_BANK, FQLC_WRITING_SECOND_BANK };
enum fqlc_flag { FQLC_MISSED_EDGES = 1 };

#define FQLC_HEAD_SIZE (sizeof fqlc_head - 1)
#define FQLC_RECORD_SIZE (FQLC_HEAD_SIZE + FQLC_BANKS_AT + 2 * sizeof(fqlc_word) * FQLC_RECORDED_WORDS)

static void fqlc_write_bank(const struct fqlc_run *run, volatile fqlc_word *bank) {
  unsigned change, word;
  for (change = 0; change < run->change_count; change++)
    for (word = run->changes[change].low; word < run->changes[change].high; word++)
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
      bank[word] = __builtin_bswap64(run->bits[word]);
#else
      bank[word] = run->bits[word];
#endif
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

static void fqlc_publish_label(const struct fqlc_run *run, const char *label) {
  unsigned at;
  for (at = 0; at < FQLC_LABEL_SIZE; at++) run->record[FQLC_LABEL_AT + at] = (unsigned char)label[at];
}

/* `process` is a number that tells the process from others, or 0. */
static void fqlc_publish_process(const struct fqlc_run *run, fqlc_word process) {
  unsigned at;
  for (at = FQLC_PROCESS_AT; at < FQLC_LABEL_AT; at++, process >>= 8) run->record[at] = (unsigned char)process;
}
