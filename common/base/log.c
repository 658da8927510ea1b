#include "base/log.h"

#include "base/text.h"

void td_say(const td_log *log, tdata_log_level level, const char *format, ...)
{
	td_buf message = {0};
	va_list args;

	if (!log->handler || level < log->level)
		return;
	va_start(args, format);
	td_buf_vaddf(&message, format, args);
	va_end(args);
	td_trim_end(&message);
	log->handler(level, message.failed ? format : td_buf_str(&message), log->context);
	td_buf_free(&message);
}

void td_warn_of(const td_log *log, const tdata_error *err)
{
	td_warn(log, "%s%s%s%s%s", err->message, err->detail[0] ? "\n" : "", err->detail,
	        err->hint[0] ? "\n" : "", err->hint);
}

bool td_parse_log_level(const char *name, tdata_log_level *level)
{
	static const struct {
		const char *name;
		tdata_log_level level;
	} levels[] = {
	    {"debug", TDATA_LOG_DEBUG},  {"info", TDATA_LOG_INFO},   {"warn", TDATA_LOG_WARN},
	    {"warning", TDATA_LOG_WARN}, {"error", TDATA_LOG_ERROR}, {"quiet", TDATA_LOG_ERROR},
	};

	for (size_t i = 0; i < TD_COUNT(levels); i++) {
		if (td_equal_nocase(name, levels[i].name)) {
			*level = levels[i].level;
			return true;
		}
	}
	return false;
}

void td_begin_step(const td_log *log, const char *doing, uint64_t total)
{
	if (log && log->progress)
		log->progress->begin(doing, total);
}

void td_advance_step(const td_log *log, uint64_t tables, uint64_t bytes)
{
	if (log && log->progress)
		log->progress->advance(tables, bytes);
}

int td_end_step(const td_log *log, int status)
{
	if (log && log->progress)
		log->progress->end();
	return status;
}
