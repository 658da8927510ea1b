#include "support/random.h"

#include <stdlib.h>

#include "base/hash.h"

static uint64_t state;

unsigned seed_round(unsigned round)
{
	const char *chosen = getenv("TEST_SEED");
	unsigned seed = round + (chosen ? (unsigned)strtoul(chosen, NULL, 10) : 1);

	state = (uint64_t)seed << 32;
	return seed;
}

unsigned pick(unsigned count)
{
	return (unsigned)(td_hash_finish(++state) % count);
}
