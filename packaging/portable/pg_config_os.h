/* libpq includes this after its settings, so here the portable build can change one. */
#include <unistd.h>

#ifdef __APPLE__
#include "port/darwin.h"
#else
#include "port/linux.h"
#endif

/* Linux distributions move the server's socket from /tmp, and build their own libpq to match. */
#undef DEFAULT_PGSOCKET_DIR
#define DEFAULT_PGSOCKET_DIR (access("/var/run/postgresql", F_OK) ? "/tmp" : "/var/run/postgresql")
