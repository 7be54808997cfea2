/* The goal lies within one call. Whether a call has met it, and how many calls would if the run ended now. */
static unsigned char fqlc_marked;
static long fqlc_open_calls;
void fqlc_check(void);
void fqlc_mark(void);
void fqlc_mark(void) {
  fqlc_marked = 1;
  fqlc_check();
}
void fqlc_count(int fqlc_by);
void fqlc_count(int fqlc_by) { fqlc_open_calls += fqlc_by; }
#define FQLC_MARK(byte) fqlc_mark()
#define FQLC_MARK_BITS(word, bits) ((bits) ? fqlc_mark() : (void)0)
#define FQLC_COUNT(word, by) fqlc_count(by)
