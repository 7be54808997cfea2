/* The record of a run: a file that is mapped into memory, and so outlives a crash or a kill.
 *
 * It holds the recorded states twice. One bank is whole while the other is being written, and the
 * phase says which, so the file shows the run as it was between two edges whenever the run ends.
 */

enum { FQLC_PHASE = 0, FQLC_FLAGS = 1, FQLC_LABEL = 8, FQLC_BANKS = 512, FQLC_LONGEST_PATH = 4096 };
enum { FQLC_MISSED_EDGES = 1 };

#define FQLC_HEAD_SIZE (sizeof fqlc_head - 1)
#define FQLC_RECORD_SIZE (FQLC_HEAD_SIZE + FQLC_BANKS + 16 * (size_t)FQLC_RECORDED_WORDS)

static volatile unsigned char *fqlc_record; /* behind the head; NULL while nothing is recorded */
static char fqlc_folder[FQLC_LONGEST_PATH];
static char fqlc_label[FQLC_BANKS - FQLC_LABEL];

static void fqlc_write_bank(size_t bank) {
  volatile fqlc_word *words = (volatile fqlc_word *)(volatile void *)(fqlc_record + FQLC_BANKS) + bank * FQLC_RECORDED_WORDS;
  unsigned change, word;
  fqlc_record[FQLC_PHASE] = (unsigned char)(bank + 1);
  for (change = 0; change < fqlc_change_count; change++)
    for (word = fqlc_changes[change].low; word < fqlc_changes[change].high; word++)
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
      words[word] = __builtin_bswap64(fqlc_bits[word]);
#else
      words[word] = fqlc_bits[word];
#endif
}

static void fqlc_publish(void) {
  fqlc_write_bank(0);
  fqlc_write_bank(1);
  fqlc_record[FQLC_PHASE] = 0;
  fqlc_change_count = 0;
}

/* Copies as much of `text` to `at` as fits before `end`, and returns the end of the copy. */
static char *fqlc_append(char *at, const char *end, const char *text) {
  while (*text && at + 1 < end) *(volatile char *)at++ = *text++;
  *at = 0;
  return at;
}

static char *fqlc_append_number(char *at, const char *end, unsigned long number, int least_digits) {
  char digits[24], *first = digits + sizeof digits - 1;
  for (*first = 0; number || least_digits > 0; number /= 10, least_digits--) *--first = (char)('0' + number % 10);
  return fqlc_append(at, end, first);
}

static void fqlc_publish_label(void) {
  size_t at;
  for (at = 0; at < sizeof fqlc_label; at++) fqlc_record[FQLC_LABEL + at] = (unsigned char)fqlc_label[at];
}

/* Returns 0 on success. */
static long fqlc_write_all(long file, const char *bytes, size_t size) {
  while (size) {
    long written = fqlc_write(file, bytes, size);
    if (written == -EINTR) continue;
    if (written <= 0) return written ? written : -EIO;
    bytes += written;
    size -= (size_t)written;
  }
  return 0;
}

static void fqlc_complain(long error) {
  static char message[FQLC_LONGEST_PATH + 128];
  const char *end = message + sizeof message;
  char *at = fqlc_append(message, end, "fqlc: cannot record this run in `");
  at = fqlc_append(at, end, fqlc_folder);
  at = fqlc_append(at, end, "` (errno ");
  at = fqlc_append_number(at, end, (unsigned long)-error, 1);
  at = fqlc_append(at, end, "); check FQLC_RUNS\n");
  fqlc_write_all(2, message, (size_t)(at - message));
}

/* Keeps the folder as an absolute path, since a child may be forked after a chdir. */
static void fqlc_choose_folder(const char *folder) {
  char *at = fqlc_folder, *end = fqlc_folder + sizeof fqlc_folder;
  if (*folder != '/' && fqlc_getcwd(fqlc_folder, sizeof fqlc_folder) >= 0) {
    while (*(volatile char *)at) at++;
    at = fqlc_append(at, end, "/");
  }
  fqlc_append(at, end, folder);
}

static void fqlc_make_folder(void) {
  char *at;
  for (at = fqlc_folder + 1; *at; at++) {
    if (*at != '/') continue;
    *at = 0;
    fqlc_mkdir(fqlc_folder);
    *at = '/';
  }
  fqlc_mkdir(fqlc_folder);
}

/* FQLC_LABEL, or else the command line where the system shows it. */
static void fqlc_choose_label(void) {
  const char *label = fqlc_variable("FQLC_LABEL=");
  long file, size, at;
  if (label) {
    fqlc_append(fqlc_label, fqlc_label + sizeof fqlc_label, label);
  } else if ((file = fqlc_open("/proc/self/cmdline", O_RDONLY)) >= 0) {
    size = fqlc_read(file, fqlc_label, sizeof fqlc_label - 1);
    for (at = 0; at + 1 < size; at++)
      if (!fqlc_label[at]) fqlc_label[at] = ' ';
    fqlc_close(file);
  }
}

/* Writes every byte, so that a full disk shows here and not as a fault in a probe. */
static long fqlc_fill(long file) {
  static char zeros[1 << 16];
  size_t left = FQLC_RECORD_SIZE - FQLC_HEAD_SIZE, part;
  long error = fqlc_write_all(file, fqlc_head, FQLC_HEAD_SIZE);
  for (; !error && left; left -= part) {
    part = left < sizeof zeros ? left : sizeof zeros;
    error = fqlc_write_all(file, zeros, part);
  }
  return error;
}

static void fqlc_close_record(void) {
  if (fqlc_record) fqlc_munmap(fqlc_record - FQLC_HEAD_SIZE, FQLC_RECORD_SIZE);
  fqlc_record = NULL;
}

/* The file is hidden until it is whole. Returns 0 on success. */
static long fqlc_create_record(void) {
  static char name[64], hidden[FQLC_LONGEST_PATH + 80], shown[FQLC_LONGEST_PATH + 80];
  static struct timespec now;
  static struct rlimit limit;
  char *at, *start;
  long file, error;

  /* Writing past the limit would end the program with a signal. */
  if (fqlc_getrlimit(&limit) == 0 && limit.rlim_cur < FQLC_RECORD_SIZE) return -EFBIG;
  fqlc_now(&now);
  at = fqlc_append_number(name, name + sizeof name, (unsigned long)now.tv_sec, 10);
  at = fqlc_append_number(at, name + sizeof name, (unsigned long)now.tv_nsec, 9);
  at = fqlc_append(at, name + sizeof name, "-");
  at = fqlc_append_number(at, name + sizeof name, (unsigned long)fqlc_getpid(), 1);
  fqlc_append(at, name + sizeof name, ".run");
  at = fqlc_append(hidden, hidden + sizeof hidden, fqlc_folder);
  fqlc_append(fqlc_append(at, hidden + sizeof hidden, "/."), hidden + sizeof hidden, name);
  at = fqlc_append(shown, shown + sizeof shown, fqlc_folder);
  fqlc_append(fqlc_append(at, shown + sizeof shown, "/"), shown + sizeof shown, name);

  file = fqlc_open(hidden, O_RDWR | O_CREAT | O_EXCL);
  if (file == -ENOENT) {
    fqlc_make_folder();
    file = fqlc_open(hidden, O_RDWR | O_CREAT | O_EXCL);
  }
  if (file < 0) return file;
  error = fqlc_fill(file);
  start = error ? NULL : (char *)fqlc_map(FQLC_RECORD_SIZE, MAP_SHARED, file);
  fqlc_close(file);
  if (start) {
    fqlc_record = (unsigned char *)start + FQLC_HEAD_SIZE;
    fqlc_changes[0].low = 0;
    fqlc_changes[0].high = FQLC_RECORDED_WORDS;
    fqlc_change_count = 1;
    fqlc_publish();
    fqlc_publish_label();
    error = fqlc_rename(hidden, shown);
  } else if (!error) {
    error = -ENOMEM;
  }
  if (error) fqlc_unlink(hidden);
  return error;
}

/* Starts a new file from the run so far. After a failure this process records no more. */
static void fqlc_open_record(void) {
  long error;
  fqlc_close_record();
  if (*fqlc_folder && (error = fqlc_create_record()) != 0) {
    fqlc_complain(error);
    fqlc_close_record();
    *fqlc_folder = 0;
  }
}
