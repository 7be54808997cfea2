/* Watches FQL test goals while the program runs, and records what the run covers.
 *
 * A probe in the program reads one flag. If its edge may still change something, it calls
 * `fqlc_runtime_take`, which steps the monitor and updates the record. Goals within one call need no
 * monitor: the program's own code sets marks, and the runtime only sees to it that they are recorded.
 *
 * These parts need no system, only memory:
 *   fqlc_build.h, fqlc_tables.h  the monitor of these goals, as data
 *   fqlc_module.h                what the probes and the runtime know of each other
 *   fqlc_run.h                   how far a run has got; read this first
 *   fqlc_flags.h                 telling probes whether to call
 *   fqlc_monitor.h               one step of the monitor
 *   fqlc_record.h                the bytes of a record
 *   fqlc_bare_metal.h            the entry points where there is no system
 * These are for POSIX:
 *   fqlc_system.h                the system calls
 *   fqlc_file.h                  the record as a file
 *   fqlc_units.h                 marks in that file
 *   fqlc_loading.h               under `fqlc cc`: the tables from a file
 *   fqlc_signpost.h              how copies of this file in several libraries find each other
 *   fqlc_process.h               starting, threads, signals and fork
 *   fqlc_vfork.h                 children that share their parent's memory
 *   fqlc_entry_points.h          what probes and units call
 *   fqlc_fuzzer.h, fqlc_sha1.h   with `--libfuzzer`: one run for each input
 */

#include "fqlc_build.h"
#include "fqlc_module.h"
#if !FQLC_BARE_METAL
#include "fqlc_system.h"
#endif

#include "fqlc_tables.h"
#include "fqlc_run.h"
#if !(FQLC_BARE_METAL && FQLC_LOADS_TABLES)
#include "fqlc_flags.h"
#include "fqlc_monitor.h"
#endif
#include "fqlc_record.h"

#if FQLC_BARE_METAL
#include "fqlc_bare_metal.h"
#else

#include "fqlc_file.h"
#if FQLC_HAS_UNITS
#include "fqlc_units.h"
#endif
#if FQLC_LOADS_TABLES
#include "fqlc_loading.h"
#endif
#include "fqlc_signpost.h"
#include "fqlc_process.h"
#include "fqlc_vfork.h"
#include "fqlc_entry_points.h"
#if FQLC_LIBFUZZER
#include "fqlc_sha1.h"
#include "fqlc_fuzzer.h"
#endif

/* Ends what fqlc_system.h began. */
#if defined __clang__ && __clang_major__ >= 13
#pragma clang attribute pop
#endif

#endif
