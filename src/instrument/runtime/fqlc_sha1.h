/* SHA-1, by which libFuzzer names the file of an input. The numbers are those of the algorithm. */

#define FQLC_ROTATED(word, by) ((word) << (by) | (word) >> (32 - (by)))

static void fqlc_hash_block(unsigned *hash, unsigned *schedule) {
  unsigned a = hash[0], b = hash[1], c = hash[2], d = hash[3], e = hash[4], round, mixed;
  for (round = 0; round < 80; round++) {
    if (round >= 16) {
      mixed = schedule[round - 3] ^ schedule[round - 8] ^ schedule[round - 14] ^ schedule[round - 16];
      schedule[round] = FQLC_ROTATED(mixed, 1);
    }
    mixed = round < 20   ? ((b & c) | (~b & d)) + 0x5a827999u
            : round < 40 ? (b ^ c ^ d) + 0x6ed9eba1u
            : round < 60 ? ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdcu
                         : (b ^ c ^ d) + 0xca62c1d6u;
    mixed += FQLC_ROTATED(a, 5) + e + schedule[round];
    e = d, d = c, c = FQLC_ROTATED(b, 30), b = a, a = mixed;
  }
  hash[0] += a, hash[1] += b, hash[2] += c, hash[3] += d, hash[4] += e;
}

/* Writes the 40 hexadecimal digits of the hash, and a zero. */
static void fqlc_write_sha1(char *digits, const unsigned char *data, size_t size) {
  unsigned hash[5], schedule[80];
  size_t at, padded = (size + 8) / 64 * 64 + 64;
  hash[0] = 0x67452301u, hash[1] = 0xefcdab89u, hash[2] = 0x98badcfeu, hash[3] = 0x10325476u, hash[4] = 0xc3d2e1f0u;
  for (at = 0; at < padded; at++) {
    unsigned byte = at < size ? data[at] : at == size ? 0x80 : 0;
    if (at + 8 >= padded) byte = (unsigned char)((fqlc_word)size << 3 >> 8 * (padded - 1 - at));
    schedule[at % 64 / 4] = (at % 4 ? schedule[at % 64 / 4] << 8 : 0) | byte;
    if (at % 64 == 63) fqlc_hash_block(hash, schedule);
  }
  for (at = 0; at < 40; at++) digits[at] = "0123456789abcdef"[hash[at / 8] >> (28 - at % 8 * 4) & 15];
  digits[40] = 0;
}
