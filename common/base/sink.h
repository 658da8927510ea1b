/* Streamed text output, hashed as td_source would hash it, and gzipped if the name says so. */
#ifndef TD_SINK_H
#define TD_SINK_H

#include <stdint.h>

#include "base/buf.h"

typedef struct {
	td_buf pending; /* append here, and call td_sink_drain() now and then */
	uint64_t hash;  /* of the text drained, and of the first `hashed` bytes pending */
	size_t hashed;
	uint64_t size;  /* bytes as stored */
	td_buf *memory; /* if set after opening, gets the bytes */
	const char *name;
	int fd;
	struct z_stream_s *zip;
} td_sink;

/* A point in the text: how much came before it, and the hash of that. */
typedef struct {
	uint64_t offset, hash;
} td_sink_place;

/* Does not own `fd`; with -1 it only measures. `name` must outlive the sink. */
int td_sink_open(td_sink *sink, int fd, const char *name, tdata_error *err);
/* Writes the pending text if there is enough of it. */
int td_sink_drain(td_sink *sink, tdata_error *err);
/* Where the text ends now; zeroes if it is gzipped. */
td_sink_place td_sink_tell(td_sink *sink);
/* Appends what lies between two places of file `fd`, which an earlier sink wrote. */
int td_sink_copy(td_sink *sink, int fd, td_sink_place start, td_sink_place end, tdata_error *err);
int td_sink_finish(td_sink *sink, tdata_error *err);
/* Also takes a zeroed sink. */
void td_sink_free(td_sink *sink);

#endif
