#include "base/buf.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

void td_buf_free(td_buf *buf)
{
	free(buf->data);
	*buf = (td_buf){0};
}

static bool give_up(td_buf *buf)
{
	td_buf_free(buf);
	buf->failed = true;
	return false;
}

bool td_buf_reserve(td_buf *buf, size_t extra)
{
	size_t capacity = buf->capacity + buf->capacity / 2 + 64;
	char *data;

	if (buf->failed || extra > SIZE_MAX / 4 - buf->len)
		return give_up(buf);
	if (extra < buf->capacity - buf->len)
		return true;
	if (capacity <= buf->len + extra)
		capacity = buf->len + extra + 1;
	data = realloc(buf->data, capacity);
	if (!data)
		return give_up(buf);
	data[buf->len] = '\0';
	buf->data = data;
	buf->capacity = capacity;
	return true;
}

void td_buf_vaddf(td_buf *buf, const char *format, va_list args)
{
	va_list trial;
	int len;

	va_copy(trial, args);
	len = vsnprintf(NULL, 0, format, trial);
	va_end(trial);
	if (len < 0)
		give_up(buf);
	else if (td_buf_reserve(buf, (size_t)len))
		buf->len += (size_t)vsnprintf(buf->data + buf->len, (size_t)len + 1, format, args);
}

void td_buf_addf(td_buf *buf, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	td_buf_vaddf(buf, format, args);
	va_end(args);
}

void td_buf_addbuf(td_buf *buf, const td_buf *other)
{
	if (other->failed)
		give_up(buf);
	else
		td_buf_add(buf, other->data, other->len);
}

void td_buf_separate(td_buf *buf, const char *separator)
{
	if (buf->len)
		td_buf_adds(buf, separator);
}

void td_buf_drop_front(td_buf *buf, size_t count)
{
	if (count && count <= buf->len) {
		buf->len -= count;
		memmove(buf->data, buf->data + count, buf->len + 1);
	}
}

int td_compare_ids(const void *a, const void *b)
{
	int64_t x = *(const int64_t *)a, y = *(const int64_t *)b;

	return (x > y) - (x < y);
}

bool td_buf_equal(const td_buf *a, const td_buf *b)
{
	return a->len == b->len && (!a->len || !memcmp(a->data, b->data, a->len));
}

void td_buf_sort(td_buf *array, size_t size, int (*compare)(const void *, const void *))
{
	if (array->len)
		qsort(array->data, array->len / size, size, compare);
}

void *td_buf_find(const td_buf *array, const void *wanted, size_t size,
                  int (*compare)(const void *, const void *))
{
	size_t count = array->len / size, low = 0, high = count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (compare(array->data + middle * size, wanted) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low < count && !compare(array->data + low * size, wanted) ? array->data + low * size
	                                                                 : NULL;
}
