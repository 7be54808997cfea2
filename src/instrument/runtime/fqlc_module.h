/* What the probes and the runtime know of each other. The runtime includes this file, and each
 * instrumented file starts with a copy of it, so it includes no header.
 *
 * A module is what the linker makes one file of: the program, or one shared library. Each module
 * has one `struct fqlc_module` of its own, which its probes read without leaving the module.
 */

/* Rounds the structure up to whole pointers, so that no flag of the compiler changes its layout. */
#define FQLC_PADDING (8 - (FQLC_CLASSES + 2) % 8)

struct fqlc_module {
  struct fqlc_module *next;
  unsigned char stage; /* the runtime's: an `enum fqlc_stage` */
  /* Set while no fleeting state holds a bit. Otherwise every edge matters, as it empties them. */
  volatile unsigned char calm;
  /* For each class of edges, set while taking one of them would change nothing. */
  volatile unsigned char settled[FQLC_CLASSES + FQLC_PADDING];
};

/* The runtime's two entry points. Their real names end in the build's name, so the output of two
 * `fqlc instrument` commands never mixes, and an object left from an older one fails to link. */
__attribute__((__visibility__("default"))) void
fqlc_runtime_take(struct fqlc_module *fqlc_caller, unsigned fqlc_class, const unsigned char *fqlc_values);
__attribute__((__visibility__("default"))) void fqlc_runtime_unload(struct fqlc_module *fqlc_caller);

#if defined __SANITIZE_THREAD__
#define FQLC_HAS_TSAN
#elif defined __has_feature
#if __has_feature(thread_sanitizer)
#define FQLC_HAS_TSAN
#endif
#endif

/* Probes read `calm` and `settled` without a lock. A volatile byte and a relaxed atomic one are the
 * same instruction, but GCC optimises less around an atomic, and ThreadSanitizer accepts only that. */
#ifdef FQLC_HAS_TSAN
#define FQLC_LOAD(flag) __atomic_load_n(&(flag), __ATOMIC_RELAXED)
#else
#define FQLC_LOAD(flag) (flag)
#endif
