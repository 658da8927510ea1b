/*
 * Many small allocations with one lifetime. Zero-initialize the pool.
 *
 * As with td_buf, failure is sticky: the string functions then return "", and
 * the builder calls td_pool_check() before anything it built is used.
 */
#ifndef TD_POOL_H
#define TD_POOL_H

#include "base/buf.h"

typedef struct {
	struct td_pool_block *blocks;
	bool failed;
} td_pool;

void td_pool_free(td_pool *pool);
/* Zeroed memory, or NULL. */
void *td_pool_array(td_pool *pool, size_t count, size_t size);
const char *td_pool_strndup(td_pool *pool, const char *text, size_t len);
const char *td_pool_strdup(td_pool *pool, const char *text);
const char *td_pool_printf(td_pool *pool, const char *format, ...) TD_PRINTF(2, 3);
const char *td_pool_vprintf(td_pool *pool, const char *format, va_list args) TD_PRINTF(2, 0);
/* Copies the buffer's text, and resets the buffer. */
const char *td_pool_take(td_pool *pool, td_buf *buf);

static inline int td_pool_check(const td_pool *pool, tdata_error *err)
{
	return pool->failed ? td_out_of_memory(err) : 0;
}

/* A list of strings whose array lives in a pool; `items` ends in NULL once it has any. */
typedef struct {
	const char **items;
	size_t count;
} td_list;

/* Keeps the pointer, which may be NULL; does not copy the text. */
void td_list_add(td_pool *pool, td_list *list, const char *item);
bool td_list_has(const td_list *list, const char *item);
void td_list_sort(td_list *list);

#endif
