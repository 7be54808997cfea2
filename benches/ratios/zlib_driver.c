/* Compresses and decompresses made-up text with zlib.
 *
 * usage: driver KILOBYTES LEVEL WINDOW-BITS [damage]
 */
#include <stdlib.h>
#include <string.h>

#include "zlib.h"

static void make_text(unsigned char *text, size_t size) {
  unsigned state = 2013;
  size_t at = 0;
  while (at < size) {
    unsigned word;
    state = state * 1103515245u + 12345u;
    /* Words of a small vocabulary, the first ones most often. */
    word = (state >> 8) % (1 + (state >> 20)) * 2654435761u;
    do text[at++] = (unsigned char)('a' + word % 26);
    while ((word /= 26) != 0 && at < size);
    if (at < size) text[at++] = ' ';
  }
}

/* Feeds the stream in pieces, so that zlib has to stop and resume. */
static int pump(z_stream *stream, int (*step)(z_streamp, int), size_t size, size_t room) {
  int status;
  do {
    size_t left = size - stream->total_in, space = room - stream->total_out;
    stream->avail_in = (uInt)(left < 5000 ? left : 5000);
    stream->avail_out = (uInt)(space < 7000 ? space : 7000);
    status = step(stream, step == deflate && left <= 5000 ? Z_FINISH : Z_NO_FLUSH);
  } while (status == Z_OK);
  return status == Z_STREAM_END;
}

int main(int count, char **arguments) {
  static z_stream packing, unpacking;
  size_t size, room;
  unsigned char *text, *packed, *unpacked;
  int is_same;

  if (count < 4) return 2;
  size = (size_t)atoi(arguments[1]) << 10;
  room = 2 * size + 100;
  text = malloc(room), packed = malloc(room), unpacked = malloc(room);
  if (!text || !packed || !unpacked) return 2;
  make_text(text, size);

  if (deflateInit2(&packing, atoi(arguments[2]), Z_DEFLATED, atoi(arguments[3]), 8, Z_DEFAULT_STRATEGY)) return 2;
  packing.next_in = text, packing.next_out = packed;
  if (!pump(&packing, deflate, size, room)) return 1;
  if (count > 4) packed[packing.total_out / 2] ^= 0x55;

  if (inflateInit2(&unpacking, atoi(arguments[3]))) return 2;
  unpacking.next_in = packed, unpacking.next_out = unpacked;
  is_same = pump(&unpacking, inflate, packing.total_out, room) && !memcmp(text, unpacked, size);
  deflateEnd(&packing);
  inflateEnd(&unpacking);
  return is_same == (count > 4);
}
