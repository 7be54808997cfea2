/* Lets all copies of one build's runtime in a process find the same memory.
 *
 * The runtime may be linked into the program and into each library. Symbols cannot join those
 * copies: a version script or RTLD_LOCAL hides them, and `dlclose` takes a library's variables away.
 * So the first copy leaves a signpost that belongs to the process. It maps an empty, nameless file
 * whose description is "fqlc-BUILD-ADDRESS", and later copies read that in /proc/self/maps. A fork
 * keeps the signpost along with the memory, and an exec drops both.
 *
 * Copies start in their constructors, which the loader runs one at a time. On a system without
 * these means no signpost is found, and each copy that is called watches a run of its own.
 */

#if defined __linux__ && defined SYS_memfd_create

#define FQLC_SIGNPOST "fqlc-" FQLC_BUILD "-"

static void fqlc_leave_signpost(const void *address) {
  char name[sizeof FQLC_SIGNPOST "18446744073709551615"], *end = FQLC_END(name);
  long file;
  fqlc_append_number(fqlc_append(name, end, FQLC_SIGNPOST), end, (unsigned long)address, 1);
  file = fqlc_memory_file(name);
  if (file < 0) return;
  fqlc_map(1, PROT_NONE, MAP_PRIVATE, file);
  fqlc_close(file);
}

/* Returns the address on the signpost, or null. */
static void *fqlc_follow_signpost(void) {
  /* The line ends " /memfd:fqlc-BUILD-ADDRESS (deleted)", and may be cut between two reads. */
  static const char wanted[] = " /memfd:" FQLC_SIGNPOST;
  static char text[4096];
  long size, at, file = fqlc_open("/proc/self/maps", O_RDONLY);
  unsigned long address = 0;
  size_t matched = 0;
  int is_whole = 0;
  if (file < 0) return NULL;
  while (!is_whole && (size = fqlc_read(file, text, sizeof text)) > 0) {
    for (at = 0; at < size && !is_whole; at++) {
      char next = text[at];
      if (wanted[matched]) matched = next == wanted[matched] ? matched + 1 : next == wanted[0];
      else if (next >= '0' && next <= '9') address = address * 10 + (unsigned long)(next - '0');
      else is_whole = 1;
    }
  }
  fqlc_close(file);
  return is_whole ? (void *)address : NULL;
}

#else

#define fqlc_leave_signpost(address) ((void)0)
#define fqlc_follow_signpost() NULL

#endif
