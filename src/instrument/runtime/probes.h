
/* The probes' side. Every file defines the following, weak and hidden, so the linker keeps one for
 * each module, and no other module can see or replace it. None of it is static, since a probe may
 * stand in an `inline` function, which must not name anything static. */
#define FQLC_ONE_PER_MODULE __attribute__((__weak__, __visibility__("hidden")))

extern FQLC_ONE_PER_MODULE struct fqlc_module fqlc_this_module;
struct fqlc_module fqlc_this_module;

/* The value of each predicate, which the code around a probe stores for the runtime. */
#if FQLC_READINGS
extern FQLC_ONE_PER_MODULE __thread unsigned char fqlc_readings[FQLC_READINGS];
__thread unsigned char fqlc_readings[FQLC_READINGS];
#else
#undef fqlc_readings
#define fqlc_readings ((const unsigned char *)0)
#endif

#if FQLC_HAS_FLEETING_STATES
#define FQLC_IS_IDLE(n) (FQLC_LOAD(fqlc_this_module.settled[n]) & FQLC_LOAD(fqlc_this_module.calm))
#else
#define FQLC_IS_IDLE(n) FQLC_LOAD(fqlc_this_module.settled[n])
#endif

/* `fqlc_probe(n)` reports an edge of class n. */
#if FQLC_LIBFUZZER
/* Its test is out of line, so that the fuzzer does not take it for a branch of the program. */
#if defined __clang__ && __clang_major__ >= 13
__attribute__((__no_sanitize__("coverage")))
#endif
FQLC_ONE_PER_MODULE void fqlc_take(unsigned fqlc_class);
void fqlc_take(unsigned fqlc_class) {
  if (!FQLC_IS_IDLE(fqlc_class)) fqlc_runtime_take(&fqlc_this_module, fqlc_class, fqlc_readings);
}
#define fqlc_probe(n) fqlc_take(n)
/* The runtime has the function that libFuzzer calls, and calls the program's by this name. */
#define LLVMFuzzerTestOneInput fqlc_fuzz_target
#else
__attribute__((__cold__)) FQLC_ONE_PER_MODULE void fqlc_take(unsigned fqlc_class);
void fqlc_take(unsigned fqlc_class) { fqlc_runtime_take(&fqlc_this_module, fqlc_class, fqlc_readings); }
#define fqlc_probe(n) (__builtin_expect(FQLC_IS_IDLE(n), 1) ? (void)0 : fqlc_take(n))
#endif

/* The runtime must stop writing to a module before `dlclose` unmaps it. With the lowest priority
 * that is not the system's, this runs after the module's own destructors. */
__attribute__((__destructor__(101))) static void fqlc_unload(void) { fqlc_runtime_unload(&fqlc_this_module); }
