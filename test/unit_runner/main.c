/* Runs each unit test in a process of its own, as Criterion does. */
#include <stdio.h>
#include <unistd.h>

#include "base/buf.h"
#include "base/process.h"
#include "criterion/criterion.h"

struct test {
	const char *name;
	void (*body)(void);
};

static td_buf tests;

void add_test(const char *name, void (*body)(void))
{
	struct test test = {name, body};

	TD_PUSH(&tests, test);
}

void fail_test(const char *file, int line, const char *condition)
{
	fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
	_exit(1);
}

int main(void)
{
	int passed = 0, failed = 0;

	TD_EACH (const struct test, test, &tests) {
		pid_t child = fork();

		if (!child) {
			test->body();
			_exit(0);
		}
		if (child > 0 && !td_wait(child)) {
			passed++;
		} else {
			fprintf(stderr, "%s failed\n", test->name);
			failed++;
		}
	}
	printf("%d passed, %d failed\n", passed, failed);
	return failed || !passed || tests.failed;
}
