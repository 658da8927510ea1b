#include "base/system.h"

#include <fcntl.h>
#include <stdlib.h>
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

/* getentropy() came only with glibc 2.25. */
int td_random(uint64_t *value, tdata_error *err)
{
	int fd = open("/dev/urandom", O_RDONLY | O_CLOEXEC), status = 0;

	if (fd < 0 || read(fd, value, sizeof(*value)) != (ssize_t)sizeof(*value))
		status = td_fail_errno(err, "cannot get random bytes from /dev/urandom");
	if (fd >= 0)
		close(fd);
	return status;
}

const char *td_getenv(const char *name)
{
	const char *value = getenv(name);

	return value && *value ? value : NULL;
}
