#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

_Static_assert(sizeof(tdata_error) == 4102, "programs built against libtdata.so.0 allocate this");

/* Appends to a fixed field; text that does not fit ends in "..." between two characters. */
static void TD_PRINTF(3, 0) vappend(char *field, size_t size, const char *format, va_list args)
{
	size_t used = strlen(field);
	int wanted = vsnprintf(field + used, size - used, format, args);

	if (wanted >= 0 && (size_t)wanted >= size - used) {
		size_t cut = size - sizeof("...");

		while (cut > 0 && ((unsigned char)field[cut] & 0xc0) == 0x80)
			cut--;
		memcpy(field + cut, "...", sizeof("..."));
	}
}

static void TD_PRINTF(3, 4) append(char *field, size_t size, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vappend(field, size, format, args);
	va_end(args);
}

static void clear(tdata_error *err)
{
	err->sqlstate[0] = err->message[0] = err->detail[0] = err->hint[0] = '\0';
	err->code = TD_NO_CODE;
}

void td_error_set(tdata_error *err, const char *format, ...)
{
	va_list args;

	clear(err);
	va_start(args, format);
	vappend(err->message, sizeof(err->message), format, args);
	va_end(args);
}

void td_error_set_errno(tdata_error *err, const char *format, ...)
{
	int cause = errno;
	va_list args;

	clear(err);
	va_start(args, format);
	vappend(err->message, sizeof(err->message), format, args);
	va_end(args);
	append(err->message, sizeof(err->message), ": %s", strerror(cause));
}

void td_error_prefix(tdata_error *err, const char *format, ...)
{
	char message[sizeof(err->message)];
	va_list args;

	memcpy(message, err->message, sizeof(message));
	err->message[0] = '\0';
	va_start(args, format);
	vappend(err->message, sizeof(err->message), format, args);
	va_end(args);
	append(err->message, sizeof(err->message), ": %s", message);
}

void td_error_add_detail(tdata_error *err, const char *format, ...)
{
	va_list args;
	size_t len;

	if (err->detail[0])
		append(err->detail, sizeof(err->detail), "\n");
	va_start(args, format);
	vappend(err->detail, sizeof(err->detail), format, args);
	va_end(args);
	for (len = strlen(err->detail); len && err->detail[len - 1] == '\n'; len--)
		err->detail[len - 1] = '\0';
}

void td_error_set_hint(tdata_error *err, const char *format, ...)
{
	va_list args;

	err->hint[0] = '\0';
	va_start(args, format);
	vappend(err->hint, sizeof(err->hint), format, args);
	va_end(args);
}
