/* Messages for people. The library prints nothing itself: with no handler they are dropped. */
#ifndef TD_LOG_H
#define TD_LOG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

/* Shows what a slow step is doing. Steps nest, and nothing else is printed during one. */
typedef struct {
	/* `doing` is a static text; `total` is the bytes that it will take, or 0 if that is unknown. */
	void (*begin)(const char *doing, uint64_t total);
	void (*advance)(uint64_t tables, uint64_t bytes);
	void (*end)(void);
} td_progress;

typedef struct {
	tdata_log_level level;
	tdata_log_fn handler;
	void *context;
	const td_progress *progress; /* may be NULL */
} td_log;

void td_say(const td_log *log, tdata_log_level level, const char *format, ...) TD_PRINTF(3, 4);
/* Reports, as a warning, an error that does not stop the work. */
void td_warn_of(const td_log *log, const tdata_error *err);
bool td_parse_log_level(const char *name, tdata_log_level *level);

/* These do nothing if `log` is NULL, or has no `progress`. */
void td_begin_step(const td_log *log, const char *doing, uint64_t total);
/* Adds to the counts of the innermost step. */
void td_advance_step(const td_log *log, uint64_t tables, uint64_t bytes);
/* Returns `status`, to be put around the step's work. */
int td_end_step(const td_log *log, int status);

/* Is worth `work`, an expression that is run as a step. */
#define TD_STEP(log, doing, work) (td_begin_step(log, doing, 0), td_end_step(log, work))

#define td_debug(log, ...) td_say(log, TDATA_LOG_DEBUG, __VA_ARGS__)
#define td_info(log, ...) td_say(log, TDATA_LOG_INFO, __VA_ARGS__)
#define td_warn(log, ...) td_say(log, TDATA_LOG_WARN, __VA_ARGS__)

#endif
