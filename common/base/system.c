#include "base/system.h"

#include <stdlib.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

int64_t td_now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void td_sleep_ms(long ms)
{
	struct timespec pause = {ms / 1000, ms % 1000 * 1000000};

	nanosleep(&pause, NULL);
}

int td_random(uint64_t *value, tdata_error *err)
{
	return getentropy(value, sizeof(*value)) ? td_fail_errno(err, "cannot get random bytes") : 0;
}

const char *td_getenv(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}
