/* The measures of id ranges, on which the sandbox and the merge must agree. */
#ifndef TD_ID_BLOCKS_H
#define TD_ID_BLOCKS_H

#include <stdbool.h>
#include <stdint.h>

/* A sandbox gets one block, out of the next TD_BLOCK_CHOICES above the ids in use. */
#define TD_BLOCK_SIZE 1000
#define TD_BLOCK_CHOICES 1000

/* Blocks take only the lower part of a type, and leave room for ids one after the other. */
static inline bool td_has_room_for_blocks(int64_t top, int64_t limit, int64_t increment)
{
	const int64_t reserve = INT64_C(2) * TD_BLOCK_SIZE * TD_BLOCK_CHOICES;

	return limit / increment - (top > 0 ? top / increment : 0) > reserve;
}

/* The first id of a block above `top`; any number will do for `choice`. */
static inline int64_t td_block_start(int64_t top, uint64_t choice, int64_t increment)
{
	int64_t steps = top > 0 ? top / increment : 0;
	int64_t block = steps / TD_BLOCK_SIZE + 1 + (int64_t)(choice % TD_BLOCK_CHOICES);

	return block * TD_BLOCK_SIZE * increment + (increment > 1 && top > 0 ? top % increment : 1);
}

#endif
