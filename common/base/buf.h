/*
 * The one growable buffer. Zero-initialize it.
 *
 * Appending never reports failure. A buffer that could not grow is emptied
 * and stays `failed` until freed; whoever sends or stores its bytes calls
 * td_buf_check() first.
 */
#ifndef TD_BUF_H
#define TD_BUF_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/error.h"

typedef struct {
	char *data; /* NULL until something is added; NUL-terminated after that */
	size_t len;
	size_t capacity;
	bool failed;
} td_buf;

void td_buf_free(td_buf *buf);
/* Makes room for `extra` more bytes and a NUL. */
bool td_buf_reserve(td_buf *buf, size_t extra);
void td_buf_addf(td_buf *buf, const char *format, ...) TD_PRINTF(2, 3);
void td_buf_vaddf(td_buf *buf, const char *format, va_list args) TD_PRINTF(2, 0);
/* Appends another buffer, and inherits its failure. */
void td_buf_addbuf(td_buf *buf, const td_buf *other);
/* Appends `separator` unless the buffer is empty. */
void td_buf_separate(td_buf *buf, const char *separator);
void td_buf_drop_front(td_buf *buf, size_t count);

static inline void td_buf_add(td_buf *buf, const void *bytes, size_t len)
{
	if (len >= buf->capacity - buf->len && !td_buf_reserve(buf, len))
		return;
	if (len)
		memcpy(buf->data + buf->len, bytes, len);
	buf->len += len;
	buf->data[buf->len] = '\0';
}

static inline void td_buf_addc(td_buf *buf, char c)
{
	td_buf_add(buf, &c, 1);
}

static inline void td_buf_adds(td_buf *buf, const char *text)
{
	td_buf_add(buf, text, strlen(text));
}

static inline void td_buf_truncate(td_buf *buf, size_t len)
{
	if (len < buf->len) {
		buf->len = len;
		buf->data[len] = '\0';
	}
}

static inline void td_buf_reset(td_buf *buf)
{
	td_buf_truncate(buf, 0);
}

/* Never NULL. */
static inline const char *td_buf_str(const td_buf *buf)
{
	return buf->data ? buf->data : "";
}

static inline int td_buf_check(const td_buf *buf, tdata_error *err)
{
	return buf->failed ? td_out_of_memory(err) : 0;
}

/* A buffer also serves as a growable array of one type. */
#define TD_ITEMS(buf, type) ((type *)(void *)(buf)->data)
#define TD_LENGTH(buf, type) ((buf)->len / sizeof(type))
#define TD_PUSH(buf, item) td_buf_add(buf, &(item), sizeof(item))
// NOLINTBEGIN(bugprone-macro-parentheses): a type and a name
/* Runs over the items with `item`, a pointer. The array must not grow meanwhile. */
#define TD_EACH(type, item, buf)                                                                   \
	for (type *item = TD_ITEMS(buf, type),                                                         \
	          *item##_end = item ? item + TD_LENGTH(buf, type) : NULL;                             \
	     item != item##_end; item++)
// NOLINTEND(bugprone-macro-parentheses)

/* For arrays of int64_t, or of structs that start with one. */
int td_compare_ids(const void *a, const void *b);
bool td_buf_equal(const td_buf *a, const td_buf *b);
void td_buf_sort(td_buf *array, size_t size, int (*compare)(const void *, const void *));
/* In a sorted array, the first item that equals `wanted`; or NULL. */
void *td_buf_find(const td_buf *array, const void *wanted, size_t size,
                  int (*compare)(const void *, const void *));

#endif
