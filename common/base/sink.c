#define ZLIB_CONST
#include "base/sink.h"

#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "base/file.h"
#include "base/hash.h"
#include "base/text.h"

#define CHUNK 65536
#define GZIP_WINDOW (15 + 16)
#define GZIP_LEVEL 6
#define GZIP_MEMORY 8
#define GZIP_OS_UNKNOWN 255

struct compressor {
	z_stream stream;
	gz_header header; /* zlib keeps a pointer to it */
};

int td_sink_open(td_sink *sink, int fd, const char *name, tdata_error *err)
{
	struct compressor *zip;

	*sink = (td_sink){.hash = TD_HASH_START, .name = name, .fd = fd};
	if (!td_ends_with(name, ".gz"))
		return 0;
	zip = calloc(1, sizeof(*zip));
	if (!zip || deflateInit2(&zip->stream, GZIP_LEVEL, Z_DEFLATED, GZIP_WINDOW, GZIP_MEMORY,
	                         Z_DEFAULT_STRATEGY) != Z_OK) {
		free(zip);
		return td_out_of_memory(err);
	}
	/* No time, name or system in the header: the bytes follow from the text alone. */
	zip->header.os = GZIP_OS_UNKNOWN;
	deflateSetHeader(&zip->stream, &zip->header);
	sink->zip = &zip->stream;
	return 0;
}

static int store(td_sink *sink, const void *bytes, size_t len, tdata_error *err)
{
	sink->size += len;
	if (sink->memory) {
		td_buf_add(sink->memory, bytes, len);
		return td_buf_check(sink->memory, err);
	}
	if (sink->fd >= 0 && td_write_all(sink->fd, bytes, len))
		return td_fail_errno(err, "cannot write %s", sink->name);
	return 0;
}

static int compress_pending(td_sink *sink, int flush, tdata_error *err)
{
	Bytef chunk[CHUNK];

	sink->zip->next_in = (const Bytef *)td_buf_str(&sink->pending);
	sink->zip->avail_in = (uInt)sink->pending.len;
	do {
		sink->zip->next_out = chunk;
		sink->zip->avail_out = CHUNK;
		if (deflate(sink->zip, flush) == Z_STREAM_ERROR)
			return td_fail(err, "cannot compress %s", sink->name);
		if (store(sink, chunk, CHUNK - sink->zip->avail_out, err))
			return -1;
	} while (!sink->zip->avail_out);
	return 0;
}

static void hash_pending(td_sink *sink)
{
	if (sink->pending.len > sink->hashed)
		sink->hash = td_hash(sink->hash, sink->pending.data + sink->hashed,
		                     sink->pending.len - sink->hashed);
	sink->hashed = sink->pending.len;
}

static int write_pending(td_sink *sink, int flush, tdata_error *err)
{
	td_buf *pending = &sink->pending;

	if (td_buf_check(pending, err) || (sink->zip ? compress_pending(sink, flush, err)
	                                             : store(sink, pending->data, pending->len, err)))
		return -1;
	hash_pending(sink);
	sink->hashed = 0;
	td_buf_reset(pending);
	return 0;
}

int td_sink_drain(td_sink *sink, tdata_error *err)
{
	return sink->pending.len < CHUNK ? 0 : write_pending(sink, Z_NO_FLUSH, err);
}

td_sink_place td_sink_tell(td_sink *sink)
{
	hash_pending(sink);
	return sink->zip ? (td_sink_place){0}
	                 : (td_sink_place){sink->size + sink->pending.len, sink->hash};
}

int td_sink_copy(td_sink *sink, int fd, td_sink_place start, td_sink_place end, tdata_error *err)
{
	/* After the same text as then, the hash comes out as it did then. */
	bool knows_hash = td_sink_tell(sink).hash == start.hash;
	td_buf *pending = &sink->pending;

	for (uint64_t at = start.offset; at < end.offset;) {
		size_t wanted = end.offset - at < CHUNK ? (size_t)(end.offset - at) : CHUNK;
		ssize_t got;

		if (!td_buf_reserve(pending, wanted))
			return td_out_of_memory(err);
		got = pread(fd, pending->data + pending->len, wanted, (off_t)at);
		if (got <= 0)
			return got ? td_fail_errno(err, "cannot read %s", sink->name)
			           : td_fail(err, "%s was cut short during the dump", sink->name);
		at += (uint64_t)got;
		pending->len += (size_t)got;
		pending->data[pending->len] = '\0';
		if (knows_hash)
			sink->hashed = pending->len;
		if (td_sink_drain(sink, err))
			return -1;
	}
	if (knows_hash)
		sink->hash = end.hash;
	return 0;
}

int td_sink_finish(td_sink *sink, tdata_error *err)
{
	return write_pending(sink, Z_FINISH, err);
}

void td_sink_free(td_sink *sink)
{
	if (sink->zip)
		deflateEnd(sink->zip);
	free(sink->zip);
	sink->zip = NULL;
	td_buf_free(&sink->pending);
}
