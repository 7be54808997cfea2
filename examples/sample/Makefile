CFLAGS = -g -Wall -Wextra -Werror
CPPFLAGS = -Iinclude -MMD
TESTS = build/queue_test build/journal_test build/number_test build/signed_test

all: $(TESTS)

check: $(TESTS)
	set -e; for test in $(TESTS); do LD_LIBRARY_PATH=build $$test; echo "passed: $$test"; done

clean:
	rm -rf build

build:
	mkdir -p build

build/%.o: src/%.c | build
	$(CC) $(CPPFLAGS) $(CFLAGS) -fPIC -c $< -o $@

build/%.o: src/%.S | build
	$(CC) -c $< -o $@

build/libqueue.so: build/queue.o
	$(CC) $(LDFLAGS) -shared $< -o $@

build/libjournal.a: build/journal.o build/marks.o
	$(AR) rcs $@ $^

build/journal_test: tests/journal_test.cpp build/libjournal.a build/libqueue.so
	$(CXX) $(CPPFLAGS) $(LDFLAGS) $< -Lbuild -ljournal -lqueue -o $@

build/queue_test: tests/queue_test.c | build
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $< -o $@

build/number_test: tests/number_test.c src/number.c | build
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $(filter %.c,$^) -o $@

build/signed_test: tests/number_test.c src/number.c | build
	$(CC) $(CPPFLAGS) -DNUMBER_SIGNED $(CFLAGS) $(LDFLAGS) $(filter %.c,$^) -o $@

-include $(wildcard build/*.d)

.PHONY: all check clean
