/* Watches FQL test goals while the program runs, and records what the run covers.
 *
 * A probe in the program reads one flag. If its edge may still change something, it calls
 * `fqlc_runtime_take` below, which steps the monitor and updates the record.
 *
 * These parts need no system, only memory:
 *   fqlc_build.h, fqlc_tables.h  the monitor of these goals, as data
 *   fqlc_module.h                what the probes and the runtime know of each other
 *   fqlc_monitor.h               one step of the monitor; read this first
 *   fqlc_record.h                the bytes of a record
 * These are for POSIX:
 *   fqlc_system.h                the system calls
 *   fqlc_file.h                  the record as a file
 *   fqlc_signpost.h              how copies of this file in several libraries find each other
 *   fqlc_process.h               starting, threads, signals and fork
 *   fqlc_vfork.h                 children that share their parent's memory
 *   fqlc_fuzzer.h, fqlc_sha1.h   with `--libfuzzer`: one run for each input
 */

#include "fqlc_system.h"

#include "fqlc_build.h"
#include "fqlc_tables.h"
#include "fqlc_module.h"
#include "fqlc_monitor.h"
#include "fqlc_record.h"

#include "fqlc_file.h"
#include "fqlc_signpost.h"
#include "fqlc_process.h"
#include "fqlc_vfork.h"
#if FQLC_LIBFUZZER
#include "fqlc_sha1.h"
#include "fqlc_fuzzer.h"
#endif

/* The entry points are weak, since one link may take in several copies of this file, as from whole archives. */
__attribute__((__weak__)) void
fqlc_runtime_take(struct fqlc_module *module, unsigned edge_class, const unsigned char *readings) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  struct fqlc_run *run;
  int is_idle = 1;
  if (!process) {
    fqlc_note_missed_edge();
    return;
  }
  run = &process->run;
  if (run->is_watching) {
    if (FQLC_EXPECTS_VFORK) run = fqlc_run_of_caller(process);
    is_idle = run && fqlc_step(run, edge_class, readings) && !process->guests;
  }
  if (is_idle) fqlc_settle(&process->run, module, edge_class);
  fqlc_leave(process, &visit);
}

__attribute__((__weak__)) void fqlc_runtime_unload(struct fqlc_module *module) {
  struct fqlc_visit visit;
  struct fqlc_process *process = fqlc_enter(&visit);
  if (!process) return;
  fqlc_forget_module(&process->run, module);
  fqlc_leave(process, &visit);
}

/* Ends what fqlc_system.h began. */
#if defined __clang__ && __clang_major__ >= 13
#pragma clang attribute pop
#endif
