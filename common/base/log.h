/* Messages for people. The library prints nothing itself: with no handler they are dropped. */
#ifndef TD_LOG_H
#define TD_LOG_H

#include <stdbool.h>

#include "base/error.h"

typedef struct {
	tdata_log_level level;
	tdata_log_fn handler;
	void *context;
} td_log;

void td_say(const td_log *log, tdata_log_level level, const char *format, ...) TD_PRINTF(3, 4);
/* Reports, as a warning, an error that does not stop the work. */
void td_warn_of(const td_log *log, const tdata_error *err);
bool td_parse_log_level(const char *name, tdata_log_level *level);

#define td_debug(log, ...) td_say(log, TDATA_LOG_DEBUG, __VA_ARGS__)
#define td_info(log, ...) td_say(log, TDATA_LOG_INFO, __VA_ARGS__)
#define td_warn(log, ...) td_say(log, TDATA_LOG_WARN, __VA_ARGS__)

#endif
