/* The system's headers, and the system calls of the runtime. A call returns a negative error number
 * on failure, and may change errno. So a probe's call of the runtime saves that with `fqlc_errno`, and
 * puts it back with `fqlc_restore_errno`.
 *
 * A program may have an `open` or a `write` of its own, so on x86-64 Linux the runtime calls the
 * kernel directly. Elsewhere, or with -DFQLC_USE_LIBC, it calls the C library.
 */

#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1
#endif
#ifndef _DARWIN_C_SOURCE
#define _DARWIN_C_SOURCE 1
#endif
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

/* A fuzzer should get its feedback from the program and the goals, not from the runtime.
 * MemorySanitizer does not see what our own system calls write. Unsigned numbers wrap on purpose.
 * This holds for all functions up to the end of fqlc_runtime.c. */
#if defined __clang__ && __clang_major__ >= 13
#pragma clang attribute push( \
    __attribute__((no_sanitize("coverage", "memory", "unsigned-integer-overflow", "unsigned-shift-base"))), \
    apply_to = function)
#endif

/* Linux's MFD_CLOEXEC, which the C library shows only under _GNU_SOURCE. */
enum { FQLC_MEMORY_FILE_CLOSES_ON_EXEC = 1 };

#if defined __linux__ && defined __x86_64__ && defined __LP64__ && !defined FQLC_USE_LIBC

static long fqlc_call_with_six(long number, long a, long b, long c, long d, long e, long f) {
  register long r10 __asm__("r10") = d;
  register long r8 __asm__("r8") = e;
  register long r9 __asm__("r9") = f;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
}

#define fqlc_call(number, a, b, c, d, e) fqlc_call_with_six(number, a, b, c, d, e, 0)
#define fqlc_open(path, flags) fqlc_call(SYS_openat, AT_FDCWD, (long)(path), (flags) | O_CLOEXEC, 0666, 0)
#define fqlc_close(file) fqlc_call(SYS_close, file, 0, 0, 0, 0)
#define fqlc_read(file, bytes, size) fqlc_call(SYS_read, file, (long)(bytes), (long)(size), 0, 0)
#define fqlc_write(file, bytes, size) fqlc_call(SYS_write, file, (long)(bytes), (long)(size), 0, 0)
#define fqlc_mkdir(path) fqlc_call(SYS_mkdirat, AT_FDCWD, (long)(path), 0777, 0, 0)
#define fqlc_stat(path, status) fqlc_call(SYS_newfstatat, AT_FDCWD, (long)(path), (long)(status), 0, 0)
#define fqlc_chmod(path, mode) fqlc_call(SYS_fchmodat, AT_FDCWD, (long)(path), mode, 0, 0)
#define fqlc_memory_file(name) fqlc_call(SYS_memfd_create, (long)(name), FQLC_MEMORY_FILE_CLOSES_ON_EXEC, 0, 0, 0)
#define fqlc_rename(old, new) fqlc_call(SYS_renameat, AT_FDCWD, (long)(old), AT_FDCWD, (long)(new), 0)
#define fqlc_unlink(path) fqlc_call(SYS_unlinkat, AT_FDCWD, (long)(path), 0, 0, 0)
#define fqlc_getcwd(path, size) fqlc_call(SYS_getcwd, (long)(path), (long)(size), 0, 0, 0)
#define fqlc_getpid() fqlc_call(SYS_getpid, 0, 0, 0, 0, 0)
#define fqlc_now(time) fqlc_call(SYS_clock_gettime, CLOCK_REALTIME, (long)(time), 0, 0, 0)
#define fqlc_sleep(time) fqlc_call(SYS_nanosleep, (long)(time), 0, 0, 0, 0)
#define fqlc_yield() fqlc_call(SYS_sched_yield, 0, 0, 0, 0, 0)
#define fqlc_file_size_limit(limit) fqlc_call(SYS_getrlimit, RLIMIT_FSIZE, (long)(limit), 0, 0, 0)
#define fqlc_unmap(start, size) fqlc_call(SYS_munmap, (long)(start), (long)(size), 0, 0, 0)
#define fqlc_madvise(start, size, advice) fqlc_call(SYS_madvise, (long)(start), size, advice, 0, 0)

/* Returns NULL on failure. */
static void *fqlc_map_at(size_t address, size_t size, int access, int flags, long file, size_t offset) {
  long start = fqlc_call_with_six(SYS_mmap, (long)address, (long)size, access, flags, file, (long)offset);
  return start < 0 ? NULL : (void *)start;
}

#define fqlc_page_size() ((size_t)4096)

/* A number for the calling thread, which is not 0: the address of its thread-local storage. */
static __inline__ size_t fqlc_thread(void) {
  size_t address;
  __asm__("{mov %%fs:0, %0|mov %0, fs:0}" : "=r"(address));
  return address;
}

/* The processor's clock, which takes no system call to read. */
#define fqlc_cycles() __builtin_ia32_rdtsc()

typedef unsigned long fqlc_signals;

static void fqlc_block_signals(fqlc_signals *earlier) {
  /* The C library keeps signals 32 and 33 for itself, and expects them never to be blocked. */
  static const fqlc_signals all = ~(3ul << 31);
  fqlc_call(SYS_rt_sigprocmask, SIG_BLOCK, (long)&all, (long)earlier, sizeof all, 0);
}

static void fqlc_restore_signals(const fqlc_signals *earlier) {
  fqlc_call(SYS_rt_sigprocmask, SIG_SETMASK, (long)earlier, 0, sizeof *earlier, 0);
}

#define fqlc_errno() 0
#define fqlc_restore_errno(earlier) ((void)(earlier))

#else

static long fqlc_result(long result) { return result < 0 ? -errno : result; }

#define fqlc_open(path, flags) fqlc_result(open(path, (flags) | O_CLOEXEC, 0666))
#define fqlc_close(file) fqlc_result(close((int)(file)))
#define fqlc_read(file, bytes, size) fqlc_result(read((int)(file), bytes, size))
#define fqlc_write(file, bytes, size) fqlc_result(write((int)(file), bytes, size))
#define fqlc_mkdir(path) fqlc_result(mkdir(path, 0777))
#define fqlc_stat(path, status) fqlc_result(stat(path, status))
#define fqlc_chmod(path, mode) fqlc_result(chmod(path, (mode_t)(mode)))
#define fqlc_memory_file(name) fqlc_result(syscall(SYS_memfd_create, name, FQLC_MEMORY_FILE_CLOSES_ON_EXEC))
#define fqlc_rename(old, new) fqlc_result(rename(old, new))
#define fqlc_unlink(path) fqlc_result(unlink(path))
#define fqlc_getcwd(path, size) fqlc_result(getcwd(path, size) ? 0 : -1)
#define fqlc_getpid() ((long)getpid())
#define fqlc_now(time) fqlc_result(clock_gettime(CLOCK_REALTIME, time))
#define fqlc_sleep(time) nanosleep(time, NULL)
#define fqlc_yield() sched_yield()
#define fqlc_file_size_limit(limit) fqlc_result(getrlimit(RLIMIT_FSIZE, limit))
#define fqlc_unmap(start, size) munmap((void *)(size_t)(start), size)
#define fqlc_madvise(start, size, advice) fqlc_result(madvise(start, size, advice))

static void *fqlc_map_at(size_t address, size_t size, int access, int flags, long file, size_t offset) {
  void *start = mmap((void *)address, size, access, flags, (int)file, (off_t)offset);
  return start == MAP_FAILED ? NULL : start;
}

#define fqlc_page_size() ((size_t)sysconf(_SC_PAGESIZE))
#define fqlc_thread() ((size_t)pthread_self())

/* On Linux the two are the same, and an older C library has only the first without -lpthread. */
#ifdef __linux__
#define fqlc_mask_signals sigprocmask
#else
#define fqlc_mask_signals pthread_sigmask
#endif

typedef sigset_t fqlc_signals;

static void fqlc_block_signals(fqlc_signals *earlier) {
  sigset_t all;
  sigfillset(&all);
  fqlc_mask_signals(SIG_BLOCK, &all, earlier);
}

static void fqlc_restore_signals(const fqlc_signals *earlier) { fqlc_mask_signals(SIG_SETMASK, earlier, NULL); }

#define fqlc_errno() errno
#define fqlc_restore_errno(earlier) (errno = (earlier))

#endif

#define fqlc_map(size, access, flags, file) fqlc_map_at(0, size, access, flags, file, 0)

/* Returns zeroed memory that no library owns, or null. */
static void *fqlc_allocate(size_t size) {
  return fqlc_map(size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
}

/* Volatile, so that it does not become a call of memcpy, which the program may define. */
static void fqlc_copy_words(volatile void *to, const volatile void *from, size_t count) {
  while (count--) ((volatile fqlc_mark_word *)to)[count] = FQLC_LOAD(((const volatile fqlc_mark_word *)from)[count]);
}

#if defined __GLIBC__ && !defined __UCLIBC__
/* What `pthread_atfork` calls. Before version 2.28, that itself needs -lpthread. */
extern int __register_atfork(void (*)(void), void (*)(void), void (*)(void), void *);
extern __attribute__((__weak__, __visibility__("hidden"))) void *__dso_handle;
#define fqlc_at_fork(before, in_parent, in_child) \
  __register_atfork(before, in_parent, in_child, &__dso_handle ? __dso_handle : NULL)
#else
#define fqlc_at_fork pthread_atfork
#endif

#ifdef __GLIBC__
/* This name is the library's alone. The program may have an `environ` of its own. */
#define fqlc_environment __environ
#else
extern char **environ;
#define fqlc_environment environ
#endif

/* The value of the variable, given as "NAME=", unless it is unset or empty. */
static const char *fqlc_variable(const char *name) {
  char **entry;
  for (entry = fqlc_environment; entry && *entry; entry++) {
    size_t at = 0;
    while (name[at] && name[at] == (*entry)[at]) at++;
    if (!name[at]) return (*entry)[at] ? *entry + at : NULL;
  }
  return NULL;
}
