/* Gives a run its record: a file that is mapped into memory, and so outlives a crash or a kill.
 *
 * The large buffers are static, since a probe may run on a small stack. The caller holds the lock.
 */

enum { FQLC_LONGEST_PATH = 4096, FQLC_STANDARD_ERROR = 2 };

/* What the environment says about records. */
struct fqlc_settings {
  char folder[FQLC_LONGEST_PATH]; /* empty if nothing is to be recorded */
  char label[FQLC_LABEL_SIZE];
};

/* ---- Text, without the C library ---- */

#define FQLC_END(array) ((array) + sizeof(array))

/* Copies as much of `text` to `at` as fits before `end`, and returns the end of the copy. */
static char *fqlc_append(char *at, const char *end, const char *text) {
  while (*text && at + 1 < end) *(volatile char *)at++ = *text++;
  *at = 0;
  return at;
}

static char *fqlc_append_number(char *at, const char *end, unsigned long number, int least_digits) {
  char digits[sizeof "18446744073709551615"], *first = FQLC_END(digits) - 1;
  for (*first = 0; number || least_digits > 0; number /= 10, least_digits--) *--first = (char)('0' + number % 10);
  return fqlc_append(at, end, first);
}

/* Returns 0, or a negative error number. */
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

/* Reads the start of a file, and returns how many bytes that gave. */
static size_t fqlc_read_start(const char *path, char *bytes, size_t most) {
  long size, file = fqlc_open(path, O_RDONLY);
  if (file < 0) return 0;
  size = fqlc_read(file, bytes, most);
  fqlc_close(file);
  return size < 0 ? 0 : (size_t)size;
}

static void fqlc_complain(const struct fqlc_settings *settings, long error) {
  static char message[FQLC_LONGEST_PATH + 128];
  const char *end = FQLC_END(message);
  char *at = fqlc_append(message, end, "fqlc: cannot record this run in `");
  at = fqlc_append(at, end, settings->folder);
  at = fqlc_append(at, end, "` (errno ");
  at = fqlc_append_number(at, end, (unsigned long)-error, 1);
  at = fqlc_append(at, end, "); check FQLC_RUNS\n");
  fqlc_write_all(FQLC_STANDARD_ERROR, message, (size_t)(at - message));
}

/* ---- The settings ---- */

/* Keeps the folder as an absolute path, since a child may be forked after a chdir. */
static void fqlc_choose_folder(struct fqlc_settings *settings, const char *folder) {
  char *at = settings->folder, *end = FQLC_END(settings->folder);
  if (*folder != '/' && fqlc_getcwd(at, sizeof settings->folder) >= 0) {
    while (*(volatile char *)at) at++;
    at = fqlc_append(at, end, "/");
  }
  fqlc_append(at, end, folder);
}

/* FQLC_LABEL, or else the command line where the system shows it. */
static void fqlc_choose_label(struct fqlc_settings *settings) {
  const char *label = fqlc_variable("FQLC_LABEL=");
  size_t size, at;
  if (label) {
    fqlc_append(settings->label, FQLC_END(settings->label), label);
    return;
  }
  /* A zero ends each argument. */
  size = fqlc_read_start("/proc/self/cmdline", settings->label, sizeof settings->label - 1);
  for (at = 0; at + 1 < size; at++)
    if (!settings->label[at]) settings->label[at] = ' ';
}

/* A number that the records of one process share, even if they come from different builds: 24 bits
 * of its id, and above them the clock tick at which it started. It is 0 where that is unknown. */
static fqlc_word fqlc_process_number(void) {
  /* The line starts "ID (NAME) ", where NAME may hold anything. */
  enum { ID_BITS = 24, FIELDS_FROM_NAME_TO_START = 20 };
  static char line[512];
  size_t size = fqlc_read_start("/proc/self/stat", line, sizeof line), at = size;
  fqlc_word tick = 0;
  int fields = 0;
  while (at && line[at - 1] != ')') at--;
  if (!at) return 0;
  for (; at < size && fields <= FIELDS_FROM_NAME_TO_START; at++) {
    if (line[at] == ' ') fields++;
    else if (fields == FIELDS_FROM_NAME_TO_START) tick = tick * 10 + (fqlc_word)(line[at] - '0');
  }
  return tick << ID_BITS | (fqlc_word)fqlc_getpid() % (1u << ID_BITS);
}

/* ---- The file ---- */

/* What a record and a new folder allow at least, whatever the umask. */
enum { FQLC_FILE_MODE = 0644, FQLC_FOLDER_MODE = 0755 };

static void fqlc_allow(const char *path, unsigned least_mode) {
  static struct stat status;
  unsigned mode;
  if (fqlc_stat(path, &status) != 0) return;
  mode = status.st_mode & ~(unsigned)S_IFMT;
  if (least_mode & ~mode) fqlc_chmod(path, mode | least_mode);
}

/* Makes the folders on the way to the file at `path`. Those that exist keep their modes. */
static void fqlc_make_folders(char *path) {
  char *at;
  for (at = path + 1; *at; at++) {
    if (*at != '/') continue;
    *at = 0;
    if (fqlc_mkdir(path) == 0) fqlc_allow(path, FQLC_FOLDER_MODE);
    *at = '/';
  }
}

/* Returns the open file, or a negative error number.
 *
 * Another process may just have made the folder under a strict umask, and not yet have opened it
 * up. So a refusal is believed only after some pauses. */
static long fqlc_create_file(char *path) {
  enum { MOST_ATTEMPTS = 50 };
  static const struct timespec millisecond = {0, 1000000};
  int attempts;
  for (attempts = 1;; attempts++) {
    long file = fqlc_open(path, O_RDWR | O_CREAT | O_EXCL);
    if (file >= 0) fqlc_allow(path, FQLC_FILE_MODE);
    if ((file != -ENOENT && file != -EACCES) || attempts == MOST_ATTEMPTS) return file;
    if (attempts > 1) fqlc_sleep(&millisecond);
    fqlc_make_folders(path);
  }
}

/* Writes every byte, so that a full disk shows here and not as a fault in a probe. */
static long fqlc_write_zeros(long file, size_t left) {
  static char zeros[1 << 16];
  size_t part;
  long error = 0;
  for (; !error && left; left -= part) {
    part = left < sizeof zeros ? left : sizeof zeros;
    error = fqlc_write_all(file, zeros, part);
  }
  return error;
}

/* Writing past the limit on the size of files would end the program with a signal. */
static int fqlc_is_too_large(size_t size) {
  static struct rlimit limit;
  return fqlc_file_size_limit(&limit) == 0 && limit.rlim_cur < size;
}

/* "TIME-PID.run", with the time in nanoseconds, so that names sort as the runs started. */
static void fqlc_choose_name(struct fqlc_run *run) {
  enum { DIGITS_OF_SECONDS = 10, DIGITS_OF_NANOSECONDS = 9 };
  static struct timespec now;
  char *at, *end = FQLC_END(run->file_name);
  fqlc_now(&now);
  at = fqlc_append_number(run->file_name, end, (unsigned long)now.tv_sec, DIGITS_OF_SECONDS);
  at = fqlc_append_number(at, end, (unsigned long)now.tv_nsec, DIGITS_OF_NANOSECONDS);
  at = fqlc_append(at, end, "-");
  at = fqlc_append_number(at, end, (unsigned long)fqlc_getpid(), 1);
  fqlc_append(at, end, ".run");
}

typedef char fqlc_path[FQLC_LONGEST_PATH + sizeof "/." + FQLC_LONGEST_NAME];

static void fqlc_join(char *path, const char *folder, const char *separator, const char *name) {
  const char *end = path + sizeof(fqlc_path);
  fqlc_append(fqlc_append(fqlc_append(path, end, folder), end, separator), end, name);
}

static void fqlc_unmap_record(volatile unsigned char *record, size_t mapped_size) {
  if (record) fqlc_unmap(record - FQLC_HEAD_SIZE, mapped_size);
}

/* The file stays as it is. */
static void fqlc_close_record(struct fqlc_run *run) {
  volatile unsigned char *record = run->record;
  run->record = NULL;
  fqlc_unmap_record(record, run->mapped_size);
}

/* Maps `size` bytes of the file, in place of any that were. Returns 0, or a negative error number. */
static long fqlc_map_record(struct fqlc_run *run, long file, size_t size) {
  volatile unsigned char *earlier = run->record;
  unsigned char *start = (unsigned char *)fqlc_map(size, PROT_READ | PROT_WRITE, MAP_SHARED, file);
  if (!start) return -ENOMEM;
  run->record = start + FQLC_HEAD_SIZE;
  fqlc_unmap_record(earlier, run->mapped_size);
  run->mapped_size = size;
  return 0;
}

#define FQLC_IN_WHOLE_PAGES(size) (((size) + fqlc_page_size() - 1) / fqlc_page_size() * fqlc_page_size())

/* The size of all that follows the banks. */
#define FQLC_UNITS_SIZE(run) ((run)->file_size - FQLC_HEAD_SIZE - FQLC_UNITS_AT)

/* Writes and maps a record that has nothing yet in its banks. */
static long fqlc_fill(struct fqlc_run *run, long file, const volatile void *units) {
  long error = fqlc_write_all(file, fqlc_head, FQLC_HEAD_SIZE);
  if (!error) error = fqlc_write_zeros(file, FQLC_UNITS_AT + (units ? 0 : FQLC_UNITS_SIZE(run)));
  if (!error && units) error = fqlc_write_all(file, (const char *)(size_t)units, FQLC_UNITS_SIZE(run));
  if (!error) error = fqlc_map_record(run, file, run->file_size);
  if (!error && !units && FQLC_HAS_UNITS)
    FQLC_FIELD(run->record + FQLC_UNITS_AT, FQLC_FIRST_PADDING_AT) =
        FQLC_AS_RECORDED(FQLC_UNITS_SIZE(run) - FQLC_UNIT_LIST_SIZE);
  return error;
}

/* The file is hidden until it is whole. Returns 0, or a negative error number. */
static long fqlc_create_record(struct fqlc_run *run, const struct fqlc_settings *settings, const volatile void *units) {
  static fqlc_path hidden, shown;
  long file, error;
  if (!units) run->file_size = FQLC_HEAD_SIZE + FQLC_UNITS_AT;
  if (!units && FQLC_HAS_UNITS) run->file_size = FQLC_IN_WHOLE_PAGES(run->file_size + FQLC_UNIT_LIST_SIZE);
  if (fqlc_is_too_large(run->file_size)) return -EFBIG;
  fqlc_choose_name(run);
  fqlc_join(hidden, settings->folder, "/.", run->file_name);
  fqlc_join(shown, settings->folder, "/", run->file_name);
  file = fqlc_create_file(hidden);
  if (file < 0) return file;
  error = fqlc_fill(run, file, units);
  fqlc_close(file);
  if (!error) {
    fqlc_publish_all(run);
    fqlc_publish_flags(run, run->flags);
    fqlc_publish_label(run, settings->label);
    fqlc_publish_process(run, fqlc_process_number());
    error = fqlc_rename(hidden, shown);
  }
  if (error) fqlc_unlink(hidden);
  return error;
}

/* Starts a new file from the run so far, and leaves any earlier one mapped. `units` is null, or what
 * follows the banks in that earlier one. If it fails, it says so and the run has no record. */
static void fqlc_open_record(struct fqlc_run *run, const struct fqlc_settings *settings, const volatile void *units) {
  long error;
  run->record = NULL;
  error = fqlc_create_record(run, settings, units);
  if (error) {
    fqlc_complain(settings, error);
    fqlc_close_record(run);
  }
}

/* What `fqlc_open_record` needs to go on from the run's record as it is now. */
#define FQLC_UNITS_OF(run) (FQLC_HAS_UNITS && (run)->record ? (run)->record + FQLC_UNITS_AT : NULL)
