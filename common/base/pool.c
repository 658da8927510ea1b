#include "base/pool.h"

#include <stdint.h>
#include <stdlib.h>

struct td_pool_block {
	struct td_pool_block *next;
	max_align_t bytes[];
};

void td_pool_free(td_pool *pool)
{
	while (pool->blocks) {
		struct td_pool_block *next = pool->blocks->next;

		free(pool->blocks);
		pool->blocks = next;
	}
	pool->failed = false;
}

void *td_pool_array(td_pool *pool, size_t count, size_t size)
{
	struct td_pool_block *block = NULL;

	if (count < SIZE_MAX / 2 / size)
		block = calloc(1, sizeof(*block) + count * size);
	if (!block) {
		pool->failed = true;
		return NULL;
	}
	block->next = pool->blocks;
	pool->blocks = block;
	return block->bytes;
}

const char *td_pool_strndup(td_pool *pool, const char *text, size_t len)
{
	char *copy = td_pool_array(pool, len + 1, 1);

	return copy ? memcpy(copy, text, len) : "";
}

const char *td_pool_strdup(td_pool *pool, const char *text)
{
	return td_pool_strndup(pool, text, strlen(text));
}

const char *td_pool_take(td_pool *pool, td_buf *buf)
{
	const char *copy = td_pool_strndup(pool, td_buf_str(buf), buf->len);

	pool->failed |= buf->failed;
	td_buf_reset(buf);
	return copy;
}

const char *td_pool_vprintf(td_pool *pool, const char *format, va_list args)
{
	td_buf buf = {0};
	const char *text;

	td_buf_vaddf(&buf, format, args);
	text = td_pool_take(pool, &buf);
	td_buf_free(&buf);
	return text;
}

const char *td_pool_printf(td_pool *pool, const char *format, ...)
{
	const char *text;
	va_list args;

	va_start(args, format);
	text = td_pool_vprintf(pool, format, args);
	va_end(args);
	return text;
}

void td_list_add(td_pool *pool, td_list *list, const char *item)
{
	/* The array doubles whenever the count reaches a power of two. */
	if ((list->count & (list->count - 1)) == 0) {
		const char **items = td_pool_array(pool, list->count * 2 + 2, sizeof(*items));

		if (!items)
			return;
		if (list->count)
			memcpy(items, list->items, list->count * sizeof(*items));
		list->items = items;
	}
	list->items[list->count++] = item;
}

bool td_list_has(const td_list *list, const char *item)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->items[i], item))
			return true;
	return false;
}

static int compare_items(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void td_list_sort(td_list *list)
{
	if (list->count > 1)
		qsort(list->items, list->count, sizeof(*list->items), compare_items);
}
