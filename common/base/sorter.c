#include "base/sorter.h"

#include <stdlib.h>

#define MOST_BYTES_HELD 4000000

struct entry {
	int64_t number;
	uint64_t offset;
	size_t len;
};

void td_sorter_free(td_sorter *sorter)
{
	if (sorter->spill)
		fclose(sorter->spill);
	td_buf_free(&sorter->entries);
	td_buf_free(&sorter->text);
	td_buf_free(&sorter->line);
	*sorter = (td_sorter){0};
}

static int spill(td_sorter *sorter, tdata_error *err)
{
	if ((!sorter->spill && !(sorter->spill = tmpfile())) ||
	    fseeko(sorter->spill, (off_t)sorter->spilled, SEEK_SET) ||
	    fwrite(sorter->text.data, sorter->text.len, 1, sorter->spill) != 1 || fflush(sorter->spill))
		return td_fail_errno(err, "cannot write a temporary file");
	sorter->spilled += sorter->text.len;
	td_buf_reset(&sorter->text);
	return 0;
}

int td_sorter_add(td_sorter *sorter, int64_t number, const char *line, size_t len, tdata_error *err)
{
	struct entry entry = {number, sorter->spilled + sorter->text.len, len};
	size_t count = TD_LENGTH(&sorter->entries, struct entry);

	if (count && number < TD_ITEMS(&sorter->entries, struct entry)[count - 1].number)
		sorter->disordered = true;
	TD_PUSH(&sorter->entries, entry);
	td_buf_add(&sorter->text, line, len);
	td_buf_addc(&sorter->text, '\0');
	if (td_buf_check(&sorter->entries, err) || td_buf_check(&sorter->text, err))
		return -1;
	return sorter->text.len > MOST_BYTES_HELD ? spill(sorter, err) : 0;
}

static int compare_entries(const void *a, const void *b)
{
	int64_t x = ((const struct entry *)a)->number, y = ((const struct entry *)b)->number;

	return (x > y) - (x < y);
}

int td_sorter_next(td_sorter *sorter, const char **line, size_t *len, tdata_error *err)
{
	struct entry *entries = TD_ITEMS(&sorter->entries, struct entry), *entry;
	size_t count = TD_LENGTH(&sorter->entries, struct entry);

	if (sorter->taken == count) {
		td_buf_reset(&sorter->entries);
		td_buf_reset(&sorter->text);
		sorter->spilled = sorter->taken = 0;
		return 0;
	}
	if (sorter->disordered)
		qsort(entries, count, sizeof(*entries), compare_entries);
	sorter->disordered = false;
	entry = &entries[sorter->taken++];
	*len = entry->len;
	if (entry->offset >= sorter->spilled) {
		*line = sorter->text.data + (entry->offset - sorter->spilled);
		return 1;
	}
	if (!td_buf_reserve(&sorter->line, entry->len))
		return td_out_of_memory(err);
	if (fseeko(sorter->spill, (off_t)entry->offset, SEEK_SET) ||
	    fread(sorter->line.data, entry->len + 1, 1, sorter->spill) != 1)
		return td_fail_errno(err, "cannot read a temporary file");
	*line = sorter->line.data;
	return 1;
}
