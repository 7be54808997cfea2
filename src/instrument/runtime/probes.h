
/* The probes of `fqlc instrument`. Every file defines the following. */
extern FQLC_ONE_PER_MODULE struct fqlc_module fqlc_this_module;
struct fqlc_module fqlc_this_module;

/* The value of each predicate, which the code around a probe stores for the runtime. */
#if !FQLC_READINGS
#define fqlc_readings ((const unsigned char *)0)
#elif defined FQLC_IS_CORTEX_M
/* Interrupt handlers have their own, since one may run between a predicate and its probe. */
extern FQLC_ONE_PER_MODULE unsigned char fqlc_values_read[2][FQLC_READINGS];
unsigned char fqlc_values_read[2][FQLC_READINGS];
#define fqlc_readings \
  fqlc_values_read[__extension__({ unsigned fqlc_handler; __asm__("mrs %0, ipsr" : "=r"(fqlc_handler)); fqlc_handler != 0; })]
#else
extern FQLC_ONE_PER_MODULE FQLC_PER_THREAD unsigned char fqlc_values_read[FQLC_READINGS];
FQLC_PER_THREAD unsigned char fqlc_values_read[FQLC_READINGS];
#define fqlc_readings fqlc_values_read
#endif

#if FQLC_HAS_FLEETING_STATES
#define FQLC_IS_IDLE(n) (FQLC_LOAD(fqlc_this_module.settled[n]) & FQLC_LOAD(fqlc_this_module.calm))
#else
#define FQLC_IS_IDLE(n) FQLC_LOAD(fqlc_this_module.settled[n])
#endif

/* `fqlc_probe(n)` reports an edge of class n. */
#if FQLC_LIBFUZZER || FQLC_BARE_METAL
/* Its test is out of line, so that a fuzzer does not take it for a branch of the program, and to save flash. */
#if defined __clang__ && __clang_major__ >= 13
__attribute__((__no_sanitize__("coverage")))
#endif
FQLC_ONE_PER_MODULE void fqlc_take(unsigned fqlc_class);
void fqlc_take(unsigned fqlc_class) {
  if (!FQLC_IS_IDLE(fqlc_class)) fqlc_runtime_take(&fqlc_this_module, fqlc_class, fqlc_readings);
}
#define fqlc_probe(n) fqlc_take(n)
#else
__attribute__((__cold__)) FQLC_ONE_PER_MODULE void fqlc_take(unsigned fqlc_class);
void fqlc_take(unsigned fqlc_class) { fqlc_runtime_take(&fqlc_this_module, fqlc_class, fqlc_readings); }
#define fqlc_probe(n) (__builtin_expect(FQLC_IS_IDLE(n), 1) ? (void)0 : fqlc_take(n))
#endif

#if FQLC_LIBFUZZER
/* The runtime has the function that libFuzzer calls, and calls the program's by this name. */
#define LLVMFuzzerTestOneInput fqlc_fuzz_target
#endif

#if !FQLC_BARE_METAL
/* The runtime must stop writing to a module before `dlclose` unmaps it. With the lowest priority
 * that is not the system's, this runs after the module's own destructors. */
__attribute__((__destructor__(101))) static void fqlc_unload(void) { fqlc_runtime_unload(&fqlc_this_module); }
#endif

/* What marks.h tells the runtime of the unit's probes: these are the module's, so nothing. */
#define FQLC_UNIT_PROBES 0, 0, FQLC_MARKS, 0
