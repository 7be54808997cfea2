/* What the probes and the runtime know of each other. The runtime includes this file, and each
 * instrumented file starts with a copy of it, so it includes no header.
 *
 * A module is what the linker makes one file of: the program, or one shared library. Each module
 * has one `struct fqlc_module` of its own, which its probes read without leaving the module.
 *
 * FQLC_LOADS_TABLES is 1 under `fqlc cc`, where the monitor is not known until the program starts.
 * FQLC_HAS_UNITS is 1 if there are marks. Under `fqlc instrument` all files together are one unit.
 */

#ifndef FQLC_BARE_METAL
#if defined __unix__ || defined __unix || defined __linux__ || defined __APPLE__ || defined __HAIKU__ || defined _AIX
#define FQLC_BARE_METAL 0
#else
#define FQLC_BARE_METAL 1
#endif
#endif

#if FQLC_BARE_METAL
#define FQLC_PER_THREAD
#else
#define FQLC_PER_THREAD __thread
#endif

#if FQLC_BARE_METAL && defined __ARM_ARCH_PROFILE
#if __ARM_ARCH_PROFILE == 'M'
#define FQLC_IS_CORTEX_M
#endif
#endif

/* The linker keeps one such thing for each module, and no other module can see or replace it. Probes
 * use these in place of statics, since they may stand in an `inline` function, which must name none. */
#define FQLC_ONE_PER_MODULE __attribute__((__weak__, __visibility__("hidden")))

struct fqlc_module {
  struct fqlc_module *next;
  unsigned char stage; /* the runtime's: an `enum fqlc_stage` */
  /* Set while no fleeting state holds a bit. Otherwise every edge matters, as it empties them. */
  volatile unsigned char calm;
  /* The structure is rounded up to whole pointers, so that no flag of the compiler changes its layout. */
#if FQLC_LOADS_TABLES
  unsigned char padding[6];
#else
  /* For each class of edges, set while taking one of them would change nothing. */
  volatile unsigned char settled[FQLC_CLASSES + 8 - (FQLC_CLASSES + 2) % 8];
#endif
};

/* A word of marks. */
typedef unsigned __attribute__((__may_alias__)) fqlc_mark_word;

/* In a record, each unit's marks follow a head of this size. */
#define FQLC_UNIT_HEAD_SIZE 32

#if FQLC_BARE_METAL

/* In RAM. `next` comes last for the sake of start-up code; see `fqlc_runtime_list`. */
struct fqlc_listing {
  const struct fqlc_unit *volatile unit;
  struct fqlc_listing *volatile next;
};

/* In flash. */
struct fqlc_unit {
  const char *id;
  volatile void *marks;
  struct fqlc_listing *listing;
  __SIZE_TYPE__ size; /* of the marks, in bytes; a multiple of 4 */
};

#else

/* A member of the list of settled probes of one class. */
struct fqlc_link {
  struct fqlc_link *next;
  volatile unsigned char *settled;
};

struct fqlc_unit {
  const char *id;
  volatile void *pages; /* room for a head, and then the marks; nothing else lies on these pages */
  struct fqlc_module *module;
  volatile unsigned char *settled; /* for each probe, as `settled` of a module is for each class */
  struct fqlc_link *links;         /* for each probe */
  unsigned size;                   /* of the marks, in bytes; a multiple of 4 */
  unsigned probes;
  /* The rest is the runtime's. */
  struct fqlc_unit *next;
  const unsigned *classes, *readings, *wanted; /* its lists in the tables, or null */
  __SIZE_TYPE__ offset;                        /* where in the record its pages lie, or 0 if in none */
  __SIZE_TYPE__ stage;                         /* an `enum fqlc_stage` */
};

#endif

/* The runtime's entry points. Their real names end in a hash, so the output of two `fqlc instrument`
 * commands or of two versions never mixes, and an object left from an older one fails to link. */
#if FQLC_LOADS_TABLES
/* Each object brings the runtime along, so no library has to show it. */
#define FQLC_ENTRY_POINT __attribute__((__visibility__("hidden")))
typedef struct fqlc_unit fqlc_caller;
#else
#define FQLC_ENTRY_POINT __attribute__((__visibility__("default")))
typedef struct fqlc_module fqlc_caller;
#endif

FQLC_ENTRY_POINT void fqlc_runtime_take(fqlc_caller *fqlc_from, unsigned fqlc_number, const unsigned char *fqlc_values);
#if FQLC_BARE_METAL
FQLC_ENTRY_POINT void fqlc_runtime_list(const struct fqlc_unit *fqlc_from);
FQLC_ENTRY_POINT void
fqlc_runtime_change(const struct fqlc_unit *fqlc_from, unsigned fqlc_at, unsigned fqlc_bits, int fqlc_added);
#else
FQLC_ENTRY_POINT void fqlc_runtime_unload(struct fqlc_module *fqlc_from);
FQLC_ENTRY_POINT void fqlc_runtime_attach(struct fqlc_unit *fqlc_from);
FQLC_ENTRY_POINT void fqlc_runtime_detach(struct fqlc_unit *fqlc_from);
#endif

#if defined __SANITIZE_THREAD__
#define FQLC_HAS_TSAN
#elif defined __has_feature
#if __has_feature(thread_sanitizer)
#define FQLC_HAS_TSAN
#endif
#endif

/* Flags and marks are read and written without a lock. A volatile access and a relaxed atomic one are the
 * same instruction, but GCC optimises less around an atomic, and ThreadSanitizer accepts only that. */
#ifdef FQLC_HAS_TSAN
#define FQLC_LOAD(flag) __atomic_load_n(&(flag), __ATOMIC_RELAXED)
#define FQLC_STORE(flag, value) __atomic_store_n(&(flag), value, __ATOMIC_RELAXED)
#else
#define FQLC_LOAD(flag) (flag)
#define FQLC_STORE(flag, value) ((void)((flag) = (value)))
#endif

/* Records have the lowest byte of a number first. */
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define FQLC_AS_RECORDED(word) __builtin_bswap32(word)
#else
#define FQLC_AS_RECORDED(word) ((unsigned)(word))
#endif
