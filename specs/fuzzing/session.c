/* The server's side of a small mail protocol. A command is four letters and a newline. */
#include <stddef.h>
#include <string.h>

enum stage { CONNECTED, GREETED, HAS_SENDER, HAS_RECIPIENT };

struct session {
  enum stage stage;
  int is_trusted, recipients;
};

unsigned mails_sent, names_verified;

static void greet(struct session *s) { s->stage = GREETED; }
static void log_in(struct session *s) { s->is_trusted = 1; }
static void log_out(struct session *s) { s->is_trusted = 0; }
static void set_sender(struct session *s) { s->stage = HAS_SENDER; }
static void add_recipient(struct session *s) { s->stage = HAS_RECIPIENT, s->recipients++; }
static void send_mail(struct session *s) { s->stage = GREETED, mails_sent += s->recipients; }
static void reset(struct session *s) { s->stage = GREETED, s->recipients = 0; }
static void verify(void) { names_verified++; }

static void obey(struct session *s, const char *verb) {
  if (!memcmp(verb, "HELO", 4)) {
    greet(s);
  } else if (s->stage == CONNECTED) {
    return;
  } else if (!memcmp(verb, "AUTH", 4)) {
    log_in(s);
  } else if (!memcmp(verb, "ANON", 4)) {
    log_out(s);
  } else if (!memcmp(verb, "MAIL", 4)) {
    set_sender(s);
  } else if (!memcmp(verb, "RCPT", 4)) {
    if (s->stage >= HAS_SENDER) add_recipient(s);
  } else if (!memcmp(verb, "DATA", 4)) {
    if (s->stage == HAS_RECIPIENT) send_mail(s);
  } else if (!memcmp(verb, "RSET", 4)) {
    reset(s);
  } else if (!memcmp(verb, "VRFY", 4)) {
    if (s->is_trusted) verify();
  }
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
  struct session s = {CONNECTED, 0, 0};
  for (size_t at = 0; at + 5 <= size; at += 5) obey(&s, (const char *)data + at);
  return 0;
}
