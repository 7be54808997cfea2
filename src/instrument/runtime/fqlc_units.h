/* Puts the marks of units into the record's file.
 *
 * The file grows by a few pages for each unit as it is loaded, and those are mapped over the unit's own.
 * From then on a mark is in the file as soon as it is set. Units with the same id share their pages, be
 * they in two libraries, or in one that is loaded again. The caller holds the lock.
 */

#define FQLC_MARKS_OF(head) (&FQLC_FIELD(head, FQLC_UNIT_HEAD_SIZE))
#define FQLC_PAGES_SIZE(unit) FQLC_IN_WHOLE_PAGES(FQLC_UNIT_HEAD_SIZE + (size_t)(unit)->size)
#define FQLC_AT_OFFSET(run, offset) ((run)->record - FQLC_HEAD_SIZE + (offset))

/* Returns whether it could. */
static int fqlc_map_over(const struct fqlc_unit *unit, int flags, long file, size_t offset) {
  return fqlc_map_at((size_t)unit->pages, FQLC_PAGES_SIZE(unit), PROT_READ | PROT_WRITE, flags | MAP_FIXED, file, offset) != NULL;
}

/* Gives the unit empty pages of its own again. */
static void fqlc_unshare_marks(struct fqlc_unit *unit) {
  if (unit->offset) fqlc_map_over(unit, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  unit->offset = 0;
}

/* Where in the file a unit with the same id lies, or 0. */
static size_t fqlc_find_unit(struct fqlc_run *run, const struct fqlc_unit *unit) {
  unsigned start = (unsigned)(unsigned char)unit->id[0] << 8 | (unsigned char)unit->id[1], bit = 1u << start % 32;
  size_t offset = FQLC_IN_WHOLE_PAGES(FQLC_HEAD_SIZE + FQLC_UNITS_AT + FQLC_UNIT_LIST_SIZE), same;
  int may_be_there = (run->id_starts[start / 32] & bit) != 0;
  run->id_starts[start / 32] |= bit;
  while (may_be_there && offset < run->file_size) {
    volatile unsigned char *head = FQLC_AT_OFFSET(run, offset);
    unsigned size = FQLC_AS_RECORDED(FQLC_FIELD(head, FQLC_MARKS_SIZE_AT));
    for (same = 0; same < FQLC_ID_SIZE && head[same] == (unsigned char)unit->id[same];) same++;
    if (same == FQLC_ID_SIZE && size == unit->size) return offset;
    offset += FQLC_IN_WHOLE_PAGES(FQLC_UNIT_HEAD_SIZE + (size_t)size);
  }
  return 0;
}

/* Adds empty pages for the unit at the end of the file. Returns 0, or a negative error number. */
static long fqlc_append_unit(struct fqlc_run *run, long file, const struct fqlc_unit *unit) {
  size_t size = FQLC_PAGES_SIZE(unit);
  volatile fqlc_mark_word *count;
  long error;
  /* After a failure nobody knows where the file ends. */
  if (run->flags & FQLC_IS_GROWING) return -EIO;
  if (fqlc_is_too_large(run->file_size + size)) return -EFBIG;
  fqlc_publish_flags(run, run->flags | FQLC_IS_GROWING);
  error = fqlc_write_zeros(file, size);
  if (!error && run->file_size + size > run->mapped_size) error = fqlc_map_record(run, file, 2 * (run->file_size + size));
  if (error) return error;
  fqlc_write_unit_head(FQLC_AT_OFFSET(run, run->file_size), unit, (unsigned)(size - FQLC_UNIT_HEAD_SIZE - unit->size),
                       unit->classes ? FQLC_IS_IN_TABLES : 0);
  count = &FQLC_FIELD(run->record + FQLC_UNITS_AT, FQLC_UNIT_COUNT_AT);
  *count = FQLC_AS_RECORDED(FQLC_AS_RECORDED(*count) + 1);
  run->file_size += size;
  fqlc_publish_flags(run, run->flags & ~(unsigned)FQLC_IS_GROWING);
  return 0;
}

/* Finds or makes the unit's place in the file, and takes over the marks that it has set so far. */
static long fqlc_place_unit(struct fqlc_run *run, long file, struct fqlc_unit *unit) {
  size_t offset = fqlc_find_unit(run, unit), word;
  if (!offset) {
    long error = fqlc_append_unit(run, file, unit);
    if (error) return error;
    offset = run->file_size - FQLC_PAGES_SIZE(unit);
  }
  for (word = 0; word != unit->size / sizeof(fqlc_mark_word); word++) {
    unsigned marks = FQLC_LOAD(FQLC_MARKS_OF(unit->pages)[word]);
    if (marks) __atomic_fetch_or(&FQLC_MARKS_OF(FQLC_AT_OFFSET(run, offset))[word], marks, __ATOMIC_RELAXED);
  }
  unit->offset = offset;
  return 0;
}

/* Makes the unit's marks those of the run's record, if it has one. A unit that is in an earlier record,
 * as in the child of a fork, has the same place in this one. */
static void fqlc_share_marks(struct fqlc_run *run, const struct fqlc_settings *settings, struct fqlc_unit *unit) {
  static fqlc_path path;
  long file, error;
  if (!run->record) {
    fqlc_unshare_marks(unit);
    return;
  }
  fqlc_join(path, settings->folder, "/", run->file_name);
  file = (size_t)unit->pages % fqlc_page_size() ? -EINVAL : fqlc_open(path, O_RDWR | O_APPEND);
  error = file < 0 ? file : unit->offset ? 0 : fqlc_place_unit(run, file, unit);
  if (!error && !fqlc_map_over(unit, MAP_SHARED, file, unit->offset)) error = -ENOMEM;
  if (file >= 0) fqlc_close(file);
  if (!error) return;
  fqlc_unshare_marks(unit);
  if (!(run->flags & FQLC_LACKS_UNITS)) fqlc_complain(settings, error);
  fqlc_publish_flags(run, run->flags | FQLC_LACKS_UNITS);
}
