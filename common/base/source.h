/*
 * Text input, a line at a time, and the one place that knows how files get
 * saved: gzip, a byte-order mark, UTF-16, CRLF, no final newline.
 */
#ifndef TD_SOURCE_H
#define TD_SOURCE_H

#include <stdint.h>

#include "base/buf.h"

/* PostgreSQL takes no message over 1 GiB, so no longer line could be loaded. */
#define TD_LONGEST_LINE ((size_t)1000 * 1000 * 1000)

typedef struct td_source td_source;

/* `name` is how messages call the input; it must outlive the source. */
td_source *td_source_open(const char *path, const char *name, tdata_error *err);
/* Takes the descriptor over, also on failure. */
td_source *td_source_from_fd(int fd, const char *name, tdata_error *err);
/* The bytes must outlive the source. */
td_source *td_source_from_memory(const void *bytes, size_t len, const char *name, tdata_error *err);
void td_source_close(td_source *source);

void td_source_skip_hash(td_source *source);
void td_source_limit_lines(td_source *source, size_t longest);
/*
 * Appends the next line, always with a newline. Returns 1, or 0 at the end.
 * CRLF becomes LF only if the first line ends that way: elsewhere a CR is data.
 */
int td_source_line(td_source *source, td_buf *out, tdata_error *err);
/*
 * Fails if `text`, a part of that line where a CR cannot be data, has one that is not
 * at the line's end. `text` must be followed by a byte.
 */
int td_source_refuse_cr(const td_source *source, long line, const char *text, size_t len,
                        tdata_error *err);
const char *td_source_name(const td_source *source);
/* The number of the last line read. */
long td_source_line_number(const td_source *source);
/* Of the lines read so far, as decoded: the same however the file was saved. */
uint64_t td_source_hash(const td_source *source);

/* Appends all of the source, which it closes; if that is NULL, passes its error on. */
int td_read_source(td_source *source, td_buf *out, tdata_error *err);
/* Appends a whole file, decoded. */
int td_read_text(const char *path, const char *name, td_buf *out, tdata_error *err);
/* td_source_hash() of the whole source, which it closes; if that is NULL, passes its error on. */
int td_hash_source(td_source *source, uint64_t *hash, tdata_error *err);
/* Several times as fast, but of the bytes as stored, so that line ends and compression count. */
int td_digest_source(td_source *source, uint64_t *digest, tdata_error *err);
/* Faster again, with other values. Of the whole of an open file; 0 if it cannot be read. */
uint64_t td_digest_fd(int fd);

#endif
