#include "merge/renumber/stamps.h"

#include "base/hash.h"
#include "base/text.h"
#include "merge/cell_rules.h"

#define DATE_LENGTH (sizeof("'2024-01-01") - 1)

/* A mere date, or midnight, is no moment that a clock gave. */
uint64_t td_stamp_of(int column, td_span row)
{
	td_span cell = column < 0 ? TD_DEFAULT_CELL : td_row_cell(row, (size_t)column);

	if (!td_is_time(cell) || cell.text[DATE_LENGTH] != ' ' ||
	    td_starts_with(cell.text + DATE_LENGTH, " 00:00:00"))
		return 0;
	return td_hash(TD_HASH_START, cell.text, cell.len) | 1;
}

int td_stamp_column(const td_merged_table *table)
{
	for (size_t i = 0; i < table->shared.count; i++) {
		int column = table->shared.positions[i];

		if (td_is_creation_column(table->columns.items[column]) &&
		    td_stamp_of(column, TD_ROWS(table->any)[0]))
			return column;
	}
	return -1;
}

int td_find_arrivals(int column, const td_buf *base, const td_buf *side, td_buf *arrivals,
                     tdata_error *err)
{
	const td_identified *old = TD_ITEMS(base, td_identified);
	size_t count = TD_LENGTH(base, td_identified), at = 0;

	TD_EACH (const td_identified, now, side) {
		td_arrival arrival = {.id = now->id};
		bool was_there;

		while (at < count && old[at].id < now->id)
			at++;
		was_there = at < count && old[at].id == now->id;
		if (was_there && td_same(old[at].row, now->row))
			continue;
		arrival.stamp = td_stamp_of(column, now->row);
		if (!was_there || !arrival.stamp || arrival.stamp != td_stamp_of(column, old[at].row))
			TD_PUSH(arrivals, arrival);
	}
	td_buf_sort(arrivals, sizeof(td_arrival), td_compare_hashes);
	return td_buf_check(arrivals, err);
}
