/* Puts lines in the order of their numbers. Memory holds the numbers, and a little of the text. */
#ifndef TD_SORTER_H
#define TD_SORTER_H

#include <stdint.h>
#include <stdio.h>

#include "base/buf.h"

/* Zero-initialize. */
typedef struct {
	td_buf entries;
	td_buf text;
	FILE *spill; /* the text that came before `text` */
	uint64_t spilled;
	bool disordered;
	size_t taken;
	td_buf line;
} td_sorter;

int td_sorter_add(td_sorter *sorter, int64_t number, const char *line, size_t len,
                  tdata_error *err);
/*
 * Returns 1 with the next line, which ends in a NUL and is good until the next call;
 * or 0 at the end, and the sorter is then empty for further use.
 */
int td_sorter_next(td_sorter *sorter, const char **line, size_t *len, tdata_error *err);
void td_sorter_free(td_sorter *sorter);

#endif
