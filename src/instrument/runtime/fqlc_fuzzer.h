/* Makes each of libFuzzer's inputs one run, and its progress a set of extra counters.
 *
 * There is a counter for each bit of each state, set if the input ever reached it, and one for each
 * goal, set if the input covers it in the end. libFuzzer keeps an input that sets a new counter.
 */

/* libFuzzer scans every counter after every input. Past this many, they are shared. */
#define FQLC_MOST_COUNTERS 262139
#define FQLC_COUNTERS (FQLC_BITS + FQLC_GOALS < FQLC_MOST_COUNTERS ? FQLC_BITS + FQLC_GOALS + 1 : FQLC_MOST_COUNTERS)

/* libFuzzer reads them as whole words. */
__attribute__((used, aligned(64), section("__libfuzzer_extra_counters")))
static volatile unsigned char fqlc_counters[(FQLC_COUNTERS + 63) / 64 * 64];

static unsigned char fqlc_ever_covered[FQLC_GOALS / 8 + 1];

int fqlc_fuzz_target(const unsigned char *data, size_t size);
int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size);
void fqlc_probe(unsigned edge_class);

/* Out of line, so that the fuzzer sees no branch for it in the program. */
void fqlc_probe(unsigned edge_class) {
  if (!(fqlc_settled[edge_class] & fqlc_calm)) fqlc_take(edge_class);
}

static void fqlc_count_progress(unsigned state, unsigned word, fqlc_word gained) {
  unsigned first = (unsigned)fqlc_first_counter[state] + 64 * (word - (unsigned)fqlc_first_word[state]);
  for (; gained; gained &= gained - 1) fqlc_counters[(first + (unsigned)__builtin_ctzll(gained)) % FQLC_COUNTERS] = 1;
}

static int fqlc_passes(unsigned query) {
  const fqlc_entry *state;
  FQLC_EACH(state, fqlc_passing, query, 1) if (fqlc_states[*state].used.high) return 1;
  return !fqlc_has_passing[query];
}

/* Returns whether no earlier input covered one of these goals. */
static int fqlc_count_goals(unsigned state, unsigned first_goal) {
  unsigned word;
  int is_new = 0;
  for (word = fqlc_states[state].used.low; word < fqlc_states[state].used.high; word++) {
    fqlc_word bits;
    for (bits = fqlc_bits[word]; bits; bits &= bits - 1) {
      unsigned goal = first_goal + 64 * (word - (unsigned)fqlc_first_word[state]) + (unsigned)__builtin_ctzll(bits);
      fqlc_counters[(FQLC_BITS + goal) % FQLC_COUNTERS] = 1;
      is_new |= !(fqlc_ever_covered[goal / 8] >> goal % 8 & 1);
      fqlc_ever_covered[goal / 8] |= (unsigned char)(1 << goal % 8);
    }
  }
  return is_new;
}

#define FQLC_ROTATED(word, by) ((word) << (by) | (word) >> (32 - (by)))

static void fqlc_hash_block(unsigned *hash, unsigned *schedule) {
  unsigned a = hash[0], b = hash[1], c = hash[2], d = hash[3], e = hash[4], round, mixed;
  for (round = 0; round < 80; round++) {
    if (round >= 16) {
      mixed = schedule[round - 3] ^ schedule[round - 8] ^ schedule[round - 14] ^ schedule[round - 16];
      schedule[round] = FQLC_ROTATED(mixed, 1);
    }
    mixed = round < 20   ? ((b & c) | (~b & d)) + 0x5a827999u
            : round < 40 ? (b ^ c ^ d) + 0x6ed9eba1u
            : round < 60 ? ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdcu
                         : (b ^ c ^ d) + 0xca62c1d6u;
    mixed += FQLC_ROTATED(a, 5) + e + schedule[round];
    e = d, d = c, c = FQLC_ROTATED(b, 30), b = a, a = mixed;
  }
  hash[0] += a, hash[1] += b, hash[2] += c, hash[3] += d, hash[4] += e;
}

/* The label of an input is its SHA-1, which is also what libFuzzer names its file. */
static void fqlc_label_input(const unsigned char *data, size_t size) {
  unsigned hash[5], schedule[80];
  size_t at, padded = (size + 8) / 64 * 64 + 64;
  hash[0] = 0x67452301u, hash[1] = 0xefcdab89u, hash[2] = 0x98badcfeu, hash[3] = 0x10325476u, hash[4] = 0xc3d2e1f0u;
  for (at = 0; at < padded; at++) {
    unsigned byte = at < size ? data[at] : at == size ? 0x80 : 0;
    if (at + 8 >= padded) byte = (unsigned char)((fqlc_word)size << 3 >> 8 * (padded - 1 - at));
    schedule[at % 64 / 4] = (at % 4 ? schedule[at % 64 / 4] << 8 : 0) | byte;
    if (at % 64 == 63) fqlc_hash_block(hash, schedule);
  }
  for (at = 0; at < 40; at++) fqlc_label[at] = "0123456789abcdef"[hash[at / 8] >> (28 - at % 8 * 4) & 15];
  fqlc_label[40] = 0;
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
  struct fqlc_section section;
  const fqlc_entry *goals;
  unsigned query;
  int result, is_new = 0;

  if (fqlc_enter(&section)) {
    fqlc_begin_run();
    if (*fqlc_folder) {
      fqlc_label_input(data, size);
      if (fqlc_record) fqlc_publish_label();
      else fqlc_open_record();
    }
    fqlc_leave(&section);
  }
  result = fqlc_fuzz_target(data, size);
  if (fqlc_enter(&section)) {
    fqlc_stop_watching();
    for (query = 0; query != FQLC_QUERIES; query++)
      if (fqlc_passes(query))
        FQLC_EACH(goals, fqlc_goals, query, 2) is_new |= fqlc_count_goals((unsigned)goals[0], (unsigned)goals[1]);
    /* The next input takes over the file of one that added nothing. */
    if (is_new) fqlc_close_record();
    fqlc_leave(&section);
  }
  return result;
}
