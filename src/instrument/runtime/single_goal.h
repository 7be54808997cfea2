/* reach_error() is called when the run has met one FQL goal. It is weak, so a harness can replace it. */
void reach_error(void);
#pragma weak reach_error
#ifdef __gnu_linux__
extern void __assert_fail(const char *, const char *, unsigned int, const char *);
void reach_error(void) { __assert_fail("0", "program.c", 6, "reach_error"); }
#else
extern void abort(void);
void reach_error(void) { abort(); }
#endif

static unsigned char fqlc_was_met;
static void fqlc_met(void) {
  if (fqlc_was_met) return;
  fqlc_was_met = 1;
  reach_error();
}

