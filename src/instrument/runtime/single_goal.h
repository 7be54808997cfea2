/* reach_error() is called when the run has met one FQL goal. It is weak, so a harness can replace it. */
#ifdef __gnu_linux__
extern void __assert_fail(const char *, const char *, unsigned int, const char *);
__attribute__((__weak__)) void reach_error(void) { __assert_fail("0", "program.c", 5, "reach_error"); }
#else
extern void abort(void);
__attribute__((__weak__)) void reach_error(void) { abort(); }
#endif

static unsigned char fqlc_was_met;
static void fqlc_met(void) {
  if (fqlc_was_met) return;
  fqlc_was_met = 1;
  reach_error();
}

