
/* The unit's marks: FQLC_MARKS bytes, which the program's own code sets. No word is used in two ways.
 *
 *   FQLC_MARK(byte)             sets a byte to 1
 *   FQLC_MARK_BITS(word, bits)  sets bits in a word of 32
 *   FQLC_COUNT(word, by)        adds to a word
 *
 * They are volatile, so that no store waits for the end of a loop that may never end. They are not
 * characters, since after a store to one of those the compiler would load everything again.
 */
__extension__ typedef _Bool fqlc_mark_byte;
typedef char fqlc_needs_a_bool_of_one_byte[sizeof(fqlc_mark_byte) == 1 ? 1 : -1];

#if FQLC_BARE_METAL

/* No constructor may ever run, and the linker script knows no section of ours. So each mark is a call,
 * which also puts the unit on the runtime's list. That takes no more flash than a store would. */
#define FQLC_MARKS_ROOM (FQLC_MARKS ? FQLC_MARKS : 1)
extern FQLC_ONE_PER_MODULE __attribute__((__aligned__(4))) volatile fqlc_mark_byte fqlc_marks[FQLC_MARKS_ROOM];
volatile fqlc_mark_byte fqlc_marks[FQLC_MARKS_ROOM];
extern FQLC_ONE_PER_MODULE struct fqlc_listing fqlc_this_listing;
struct fqlc_listing fqlc_this_listing;
extern FQLC_ONE_PER_MODULE const struct fqlc_unit fqlc_this_unit;
const struct fqlc_unit fqlc_this_unit = {FQLC_UNIT_ID, fqlc_marks, &fqlc_this_listing, FQLC_MARKS};

FQLC_ONE_PER_MODULE void fqlc_mark(unsigned fqlc_at);
void fqlc_mark(unsigned fqlc_at) {
  fqlc_marks[fqlc_at] = 1;
  fqlc_runtime_list(&fqlc_this_unit);
}
FQLC_ONE_PER_MODULE void fqlc_mark_bits(unsigned fqlc_at, unsigned fqlc_bits);
void fqlc_mark_bits(unsigned fqlc_at, unsigned fqlc_bits) {
  fqlc_runtime_change(&fqlc_this_unit, fqlc_at, FQLC_AS_RECORDED(fqlc_bits), 0);
}

#define FQLC_MARK(byte) fqlc_mark((unsigned)(byte))
#define FQLC_MARK_BITS(word, bits) fqlc_mark_bits(word, bits)
#define FQLC_COUNT(word, by) fqlc_runtime_change(&fqlc_this_unit, word, 0, by)

#else

/* The runtime maps the record over the array, so a mark is one store to a fixed address. For that the
 * array fills whole pages, of the largest size that the system may use. */
#if defined __x86_64__ || defined __i386__
#define FQLC_LARGEST_PAGE 4096
#elif defined __APPLE__
#define FQLC_LARGEST_PAGE 16384
#else
#define FQLC_LARGEST_PAGE 65536
#endif
#define FQLC_MARKS_ROOM (((FQLC_UNIT_HEAD_SIZE + FQLC_MARKS - 1) / FQLC_LARGEST_PAGE + 1) * FQLC_LARGEST_PAGE)
extern FQLC_ONE_PER_MODULE __attribute__((__aligned__(FQLC_LARGEST_PAGE))) volatile fqlc_mark_byte fqlc_marks[FQLC_MARKS_ROOM];
volatile fqlc_mark_byte fqlc_marks[FQLC_MARKS_ROOM];

#if !FQLC_LOADS_TABLES || !FQLC_PROBES
extern FQLC_ONE_PER_MODULE struct fqlc_unit fqlc_this_unit;
#endif
struct fqlc_unit fqlc_this_unit = {FQLC_UNIT_ID, fqlc_marks, &fqlc_this_module, FQLC_UNIT_PROBES, 0, 0, 0, 0, 0, 0};

/* Marks that are set before this are taken over. */
__attribute__((__constructor__(101))) static void fqlc_attach(void) { fqlc_runtime_attach(&fqlc_this_unit); }
__attribute__((__destructor__(101))) static void fqlc_detach(void) { fqlc_runtime_detach(&fqlc_this_unit); }

#define FQLC_MARK_WORD(word) ((volatile fqlc_mark_word *)(volatile void *)fqlc_marks)[FQLC_UNIT_HEAD_SIZE / 4 + (word)]

/* Out of line, since GCC optimises less around an atomic operation than around a call that is cold. */
__attribute__((__cold__)) FQLC_ONE_PER_MODULE void fqlc_mark_bits(unsigned fqlc_at, unsigned fqlc_bits);
void fqlc_mark_bits(unsigned fqlc_at, unsigned fqlc_bits) {
  __atomic_fetch_or(&FQLC_MARK_WORD(fqlc_at), FQLC_AS_RECORDED(fqlc_bits), __ATOMIC_RELAXED);
}

#define FQLC_MARK(byte) FQLC_STORE(fqlc_marks[FQLC_UNIT_HEAD_SIZE + (byte)], 1)
#define FQLC_MARK_BITS(word, bits) \
  (__builtin_expect(!(FQLC_AS_RECORDED(bits) & ~FQLC_LOAD(FQLC_MARK_WORD(word))), 1) ? (void)0 : fqlc_mark_bits(word, bits))
#define FQLC_COUNT(word, by) ((void)__atomic_fetch_add(&FQLC_MARK_WORD(word), (unsigned)(by), __ATOMIC_RELAXED))

#endif
