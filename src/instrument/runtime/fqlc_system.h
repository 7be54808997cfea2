/* The system calls of the runtime. Each returns a negative error number on failure, and none
 * touches errno.
 *
 * A program may have an `open` or a `write` of its own, so on x86-64 Linux the runtime calls the
 * kernel directly. Elsewhere, or with -DFQLC_USE_LIBC, it calls the C library.
 */

#if defined __linux__ && defined __x86_64__ && defined __LP64__ && !defined FQLC_USE_LIBC

static long fqlc_call(long number, long a, long b, long c, long d, long e) {
  register long r10 __asm__("r10") = d;
  register long r8 __asm__("r8") = e;
  register long r9 __asm__("r9") = 0;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                   : "rcx", "r11", "memory");
  return number;
}

#define fqlc_open(path, flags) fqlc_call(SYS_openat, AT_FDCWD, (long)(path), (flags) | O_CLOEXEC, 0666, 0)
#define fqlc_close(file) fqlc_call(SYS_close, file, 0, 0, 0, 0)
#define fqlc_read(file, bytes, size) fqlc_call(SYS_read, file, (long)(bytes), (long)(size), 0, 0)
#define fqlc_write(file, bytes, size) fqlc_call(SYS_write, file, (long)(bytes), (long)(size), 0, 0)
#define fqlc_mkdir(path) fqlc_call(SYS_mkdirat, AT_FDCWD, (long)(path), 0777, 0, 0)
#define fqlc_rename(old, new) fqlc_call(SYS_renameat, AT_FDCWD, (long)(old), AT_FDCWD, (long)(new), 0)
#define fqlc_unlink(path) fqlc_call(SYS_unlinkat, AT_FDCWD, (long)(path), 0, 0, 0)
#define fqlc_getcwd(path, size) fqlc_call(SYS_getcwd, (long)(path), (long)(size), 0, 0, 0)
#define fqlc_getpid() fqlc_call(SYS_getpid, 0, 0, 0, 0, 0)
#define fqlc_now(time) fqlc_call(SYS_clock_gettime, CLOCK_REALTIME, (long)(time), 0, 0, 0)
#define fqlc_yield() fqlc_call(SYS_sched_yield, 0, 0, 0, 0, 0)
#define fqlc_getrlimit(limit) fqlc_call(SYS_getrlimit, RLIMIT_FSIZE, (long)(limit), 0, 0, 0)
#define fqlc_munmap(start, size) fqlc_call(SYS_munmap, (long)(start), (long)(size), 0, 0, 0)
#define fqlc_madvise(start, size, advice) fqlc_call(SYS_madvise, (long)(start), size, advice, 0, 0)

/* Returns NULL on failure. */
static void *fqlc_map(size_t size, int flags, long file) {
  long start = fqlc_call(SYS_mmap, 0, (long)size, PROT_READ | PROT_WRITE, flags, file);
  return start < 0 ? NULL : (void *)start;
}

typedef fqlc_word fqlc_signals;

static void fqlc_block_signals(fqlc_signals *earlier) {
  /* The C library keeps signals 32 and 33 for itself, and expects them never to be blocked. */
  static const fqlc_signals all = ~((fqlc_word)3 << 31);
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
#define fqlc_rename(old, new) fqlc_result(rename(old, new))
#define fqlc_unlink(path) fqlc_result(unlink(path))
#define fqlc_getcwd(path, size) fqlc_result(getcwd(path, size) ? 0 : -1)
#define fqlc_getpid() ((long)getpid())
#define fqlc_now(time) fqlc_result(clock_gettime(CLOCK_REALTIME, time))
#define fqlc_yield() sched_yield()
#define fqlc_getrlimit(limit) fqlc_result(getrlimit(RLIMIT_FSIZE, limit))
#define fqlc_munmap(start, size) munmap((void *)(size_t)(start), size)
#define fqlc_madvise(start, size, advice) fqlc_result(madvise(start, size, advice))

static void *fqlc_map(size_t size, int flags, long file) {
  void *start = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, (int)file, 0);
  return start == MAP_FAILED ? NULL : start;
}

typedef sigset_t fqlc_signals;

static void fqlc_block_signals(fqlc_signals *earlier) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, earlier);
}

static void fqlc_restore_signals(const fqlc_signals *earlier) { pthread_sigmask(SIG_SETMASK, earlier, NULL); }

#define fqlc_errno() errno
#define fqlc_restore_errno(earlier) (errno = (earlier))

#endif

#ifdef __GLIBC__
extern char **__environ;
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
