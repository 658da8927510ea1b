/*
 * Errors. A function that can fail takes a tdata_error last, fills it in and
 * returns -1 (or NULL). The macros below are all expressions worth -1.
 */
#ifndef TD_ERROR_H
#define TD_ERROR_H

#include "tdata.h"

#define TD_PRINTF(format, first) __attribute__((__format__(__printf__, format, first)))
#define TD_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Values of tdata_error's `code`; a new error has none. */
enum {
	TD_NO_CODE,
	TD_NOT_SET_UP /* a dump file or a database that the project should have is missing */
};

void td_error_set(tdata_error *err, const char *format, ...) TD_PRINTF(2, 3);
void td_error_set_errno(tdata_error *err, const char *format, ...) TD_PRINTF(2, 3);
void td_error_prefix(tdata_error *err, const char *format, ...) TD_PRINTF(2, 3);
void td_error_add_detail(tdata_error *err, const char *format, ...) TD_PRINTF(2, 3);
void td_error_set_hint(tdata_error *err, const char *format, ...) TD_PRINTF(2, 3);

/* Inline, so that compilers and analyzers see the value. */
static inline int td_failure(void)
{
	return -1;
}

/* Starts a new error, forgetting the previous one. */
#define td_fail(...) (td_error_set(__VA_ARGS__), td_failure())
/* The same, followed by the text of errno. */
#define td_fail_errno(...) (td_error_set_errno(__VA_ARGS__), td_failure())
#define td_out_of_memory(err) td_fail(err, "out of memory")
/* Puts "place: " before the message. */
#define td_at(...) (td_error_prefix(__VA_ARGS__), td_failure())
/* Adds a line to the detail. */
#define td_detail(...) (td_error_add_detail(__VA_ARGS__), td_failure())
#define td_hint(...) (td_error_set_hint(__VA_ARGS__), td_failure())

#endif
