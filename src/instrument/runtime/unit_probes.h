
/* The probes of `fqlc cc`. They have the unit's own numbers, and the tables say what class each is of.
 *
 *   fqlc_probe(n)      reports an edge
 *   FQLC_WANTS(n, r)   whether probe n needs reading r; a predicate may be unsafe to evaluate elsewhere
 *   fqlc_readings[r]   where that reading is stored
 */
#if FQLC_READINGS
extern FQLC_ONE_PER_MODULE FQLC_PER_THREAD unsigned char fqlc_values_read[FQLC_READINGS];
FQLC_PER_THREAD unsigned char fqlc_values_read[FQLC_READINGS];
#define fqlc_readings fqlc_values_read
#else
#define fqlc_readings ((const unsigned char *)0)
#endif

#if FQLC_BARE_METAL

/* Nothing could hand it tables. */
#define fqlc_probe(n) ((void)0)
#define FQLC_WANTS(n, r) 0

#else

extern FQLC_ONE_PER_MODULE struct fqlc_module fqlc_this_module;
struct fqlc_module fqlc_this_module;

#if FQLC_PROBES
extern FQLC_ONE_PER_MODULE struct fqlc_unit fqlc_this_unit;
extern FQLC_ONE_PER_MODULE volatile unsigned char fqlc_settled[FQLC_PROBES];
volatile unsigned char fqlc_settled[FQLC_PROBES];
extern FQLC_ONE_PER_MODULE struct fqlc_link fqlc_links[FQLC_PROBES];
struct fqlc_link fqlc_links[FQLC_PROBES];
#define FQLC_UNIT_PROBES fqlc_settled, fqlc_links, FQLC_MARKS, FQLC_PROBES

__attribute__((__cold__)) FQLC_ONE_PER_MODULE void fqlc_take(unsigned fqlc_number);
void fqlc_take(unsigned fqlc_number) { fqlc_runtime_take(&fqlc_this_unit, fqlc_number, fqlc_readings); }
#define fqlc_probe(n) \
  (__builtin_expect(FQLC_LOAD(fqlc_settled[n]) & FQLC_LOAD(fqlc_this_module.calm), 1) ? (void)0 : fqlc_take(n))
#else
#define FQLC_UNIT_PROBES 0, 0, FQLC_MARKS, 0
#endif

#if FQLC_PROBES && FQLC_READINGS
FQLC_ONE_PER_MODULE int fqlc_wants(unsigned fqlc_bit);
int fqlc_wants(unsigned fqlc_bit) {
  /* Code may run before the unit's constructor. A number that is no probe's makes the runtime look it up. */
  if (!FQLC_LOAD(fqlc_this_unit.stage)) fqlc_take(FQLC_PROBES);
  return fqlc_this_unit.wanted && (fqlc_this_unit.wanted[fqlc_bit / 32] >> fqlc_bit % 32 & 1);
}
#define FQLC_WANTS(n, r) fqlc_wants((n) * FQLC_READINGS + (r))
#endif

#endif
