/* As much of Criterion's interface as test/unit uses, for C libraries that it is not packaged for.
 */
#ifndef UNIT_RUNNER_CRITERION_H
#define UNIT_RUNNER_CRITERION_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

void add_test(const char *name, void (*body)(void));
_Noreturn void fail_test(const char *file, int line, const char *condition);

#define Test(suite, name)                                                                          \
	static void suite##_##name(void);                                                              \
	__attribute__((constructor)) static void add_##suite##_##name(void)                            \
	{                                                                                              \
		add_test(#suite "/" #name, suite##_##name);                                                \
	}                                                                                              \
	static void suite##_##name(void)

#define cr_assert(condition, ...)                                                                  \
	((condition) ? (void)0 : fail_test(__FILE__, __LINE__, #condition))
#define cr_assert_eq(a, b, ...) cr_assert((a) == (b))
#define cr_assert_neq(a, b, ...) cr_assert((a) != (b))
#define cr_assert_str_eq(a, b, ...) cr_assert(!strcmp(a, b))

#endif
