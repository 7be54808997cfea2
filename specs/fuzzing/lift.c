/* A lift in the style of Test-Comp: its inputs come from __VERIFIER_nondet_int. */
extern int __VERIFIER_nondet_int(void);

static int level, is_open;

static void open_door(void) { is_open = 1; }
static void close_door(void) { is_open = 0; }
static void move(int by) { level += by; }

int main(void) {
  for (int step = 0; step < 5; step++) {
    int button = __VERIFIER_nondet_int();
    if (button == 'o') open_door();
    if (button == 'c') close_door();
    if (button == 'u' && !is_open) move(1);
    if (button == 'd' && !is_open && level > 0) move(-1);
  }
  return 0;
}
