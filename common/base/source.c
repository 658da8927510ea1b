#define ZLIB_CONST
#include "base/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

#include "base/hash.h"
#include "base/text.h"

#define CHUNK 65536
#define GZIP_WINDOW (15 + 16)

enum encoding {
	UNDETECTED,
	UTF8,
	UTF16_LE,
	UTF16_BE
};

/* Bytes pass from `raw` (as stored) to `plain` (unzipped) to `text` (UTF-8). */
struct td_source {
	const char *name;
	int fd;
	const char *memory;
	size_t memory_left;
	td_buf raw, plain, text;
	size_t consumed; /* of `text` */
	z_stream zip;
	bool started, zipped, inside_member, raw_ended, ended, crlf, unhashed;
	enum encoding encoding;
	long line;
	size_t longest;
	uint64_t hash;
};

td_source *td_source_from_memory(const void *bytes, size_t len, const char *name, tdata_error *err)
{
	td_source *source = malloc(sizeof(*source));

	if (!source) {
		td_out_of_memory(err);
		return NULL;
	}
	*source = (td_source){.name = name,
	                      .fd = -1,
	                      .memory = bytes,
	                      .memory_left = len,
	                      .longest = TD_LONGEST_LINE,
	                      .hash = TD_HASH_START};
	return source;
}

td_source *td_source_from_fd(int fd, const char *name, tdata_error *err)
{
	td_source *source = td_source_from_memory("", 0, name, err);

	if (source)
		source->fd = fd;
	else
		close(fd);
	return source;
}

td_source *td_source_open(const char *path, const char *name, tdata_error *err)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0) {
		td_fail_errno(err, "cannot open %s", name);
		return NULL;
	}
	return td_source_from_fd(fd, name, err);
}

void td_source_close(td_source *source)
{
	if (!source)
		return;
	if (source->fd >= 0)
		close(source->fd);
	if (source->zipped)
		inflateEnd(&source->zip);
	td_buf_free(&source->raw);
	td_buf_free(&source->plain);
	td_buf_free(&source->text);
	free(source);
}

static int fail_here(const td_source *source, const char *problem, const char *hint,
                     tdata_error *err)
{
	td_fail(err, "%s:%ld: %s", source->name, source->line + 1, problem);
	return td_hint(err, "%s", hint);
}

static int read_raw(td_source *source, tdata_error *err)
{
	td_buf *raw = &source->raw;
	ssize_t got;

	if (!td_buf_reserve(raw, CHUNK))
		return td_out_of_memory(err);
	if (source->fd < 0) {
		got = source->memory_left < CHUNK ? (ssize_t)source->memory_left : CHUNK;
		if (got)
			memcpy(raw->data + raw->len, source->memory, (size_t)got);
		source->memory += got;
		source->memory_left -= (size_t)got;
	} else {
		while ((got = read(source->fd, raw->data + raw->len, CHUNK)) < 0)
			if (errno != EINTR)
				return td_fail_errno(err, "cannot read %s", source->name);
	}
	raw->len += (size_t)got;
	raw->data[raw->len] = '\0';
	source->raw_ended = !got;
	return 0;
}

static int unzip(td_source *source, tdata_error *err)
{
	static const char remedy[] = "Restore the file from version control, or dump it again.";
	z_stream *zip = &source->zip;
	td_buf *plain = &source->plain;
	int status;

	if (!source->raw.len && !source->inside_member) {
		source->ended = source->raw_ended;
		return 0;
	}
	if (!td_buf_reserve(plain, CHUNK))
		return td_out_of_memory(err);
	zip->next_in = (const Bytef *)source->raw.data;
	zip->avail_in = (uInt)source->raw.len;
	zip->next_out = (Bytef *)plain->data + plain->len;
	zip->avail_out = CHUNK;
	status = inflate(zip, Z_NO_FLUSH);
	plain->len += CHUNK - zip->avail_out;
	plain->data[plain->len] = '\0';
	td_buf_drop_front(&source->raw, source->raw.len - zip->avail_in);
	source->inside_member = status != Z_STREAM_END;
	if (status == Z_STREAM_END)
		inflateReset(zip);
	else if (status == Z_BUF_ERROR && source->raw_ended)
		return fail_here(source, "the gzip stream is cut off", remedy, err);
	else if (status != Z_OK && status != Z_BUF_ERROR)
		return fail_here(source, "the gzip stream is damaged", remedy, err);
	return 0;
}

/* Empties `from` into `to`, with no copying if that is empty. */
static void pass_on(td_buf *to, td_buf *from)
{
	td_buf spare = *to;

	if (spare.len || spare.failed) {
		td_buf_addbuf(to, from);
		td_buf_reset(from);
	} else {
		*to = *from;
		*from = spare;
	}
}

static int fill_plain(td_source *source, tdata_error *err)
{
	size_t wanted = source->started ? 1 : 2;

	while (source->raw.len < wanted && !source->raw_ended)
		if (read_raw(source, err))
			return -1;
	if (!source->started && td_starts_with(td_buf_str(&source->raw), "\x1f\x8b")) {
		if (inflateInit2(&source->zip, GZIP_WINDOW) != Z_OK)
			return td_out_of_memory(err);
		source->zipped = true;
	}
	source->started = true;
	if (source->zipped)
		return unzip(source, err);
	pass_on(&source->plain, &source->raw);
	source->ended = source->raw_ended;
	return td_buf_check(&source->plain, err);
}

static void detect_encoding(td_source *source)
{
	const char *start = td_buf_str(&source->plain);

	source->encoding = td_starts_with(start, "\xff\xfe")   ? UTF16_LE
	                   : td_starts_with(start, "\xfe\xff") ? UTF16_BE
	                                                       : UTF8;
	if (source->encoding != UTF8)
		td_buf_drop_front(&source->plain, 2);
	else if (td_starts_with(start, "\xef\xbb\xbf"))
		td_buf_drop_front(&source->plain, 3);
}

static uint32_t utf16_unit(const td_source *source, size_t at)
{
	const unsigned char *bytes = (const unsigned char *)source->plain.data + at;
	int high = source->encoding == UTF16_LE;

	return (uint32_t)bytes[high] << 8 | bytes[!high];
}

static int decode_utf16(td_source *source, tdata_error *err)
{
	size_t at = 0, len = source->plain.len;
	bool broken = false;

	for (; at + 2 <= len; at += 2) {
		uint32_t unit = utf16_unit(source, at);

		if (unit >= 0xd800 && unit < 0xe000) {
			if (at + 4 > len)
				break;
			broken = unit >= 0xdc00 || utf16_unit(source, at + 2) >> 10 != 0xdc00 >> 10;
			if (broken)
				break;
			at += 2;
			unit = 0x10000 + ((unit & 0x3ff) << 10 | (utf16_unit(source, at) & 0x3ff));
		}
		td_add_utf8(&source->text, unit);
	}
	td_buf_drop_front(&source->plain, at);
	/* The text before a fault is delivered first, so that its line number is right. */
	if (!at && (broken || (source->ended && len)))
		return fail_here(source, "the UTF-16 text is cut off or damaged",
		                 "Restore the file, or save it again as UTF-8.", err);
	return 0;
}

/* Returns 1 when there is more text, 0 at the end. */
static int fill_text(td_source *source, tdata_error *err)
{
	td_buf_reset(&source->text);
	source->consumed = 0;
	while (!source->text.len) {
		if (source->ended && !source->plain.len)
			return 0;
		if (!source->ended && fill_plain(source, err))
			return -1;
		if (!source->encoding && (source->plain.len >= 3 || source->ended))
			detect_encoding(source);
		if (source->encoding == UTF8)
			pass_on(&source->text, &source->plain);
		else if (source->encoding && decode_utf16(source, err))
			return -1;
		if (td_buf_check(&source->text, err))
			return -1;
	}
	return 1;
}

static int refuse_binary(const td_source *source, const char *start, tdata_error *err)
{
	if (!source->line && (td_starts_with(start, "PGDMP") || !strcmp(start, "toc.dat")))
		return fail_here(source,
		                 *start == 'P' ? "this is a pg_dump custom-format archive, not SQL"
		                               : "this is a pg_dump tar-format archive, not SQL",
		                 "Convert it with: pg_restore --file=OUTPUT.sql ARCHIVE", err);
	return fail_here(source, "this is not text: it holds a NUL byte",
	                 "Save the file as UTF-8, or as UTF-16 with a byte-order mark.", err);
}

int td_source_line(td_source *source, td_buf *out, tdata_error *err)
{
	const size_t start = out->len;
	const char *newline = NULL;
	bool ends_in_cr;

	while (!newline) {
		int more = source->consumed < source->text.len ? 1 : fill_text(source, err);
		const char *from = td_buf_str(&source->text) + source->consumed;
		size_t len = source->text.len - source->consumed;

		if (more < 0 || (!more && out->len == start))
			return more;
		if (!more)
			break;
		newline = memchr(from, '\n', len);
		if (newline)
			len = (size_t)(newline - from);
		source->consumed += len + (newline != NULL);
		td_buf_add(out, from, len);
		if (td_buf_check(out, err))
			return -1;
		if (memchr(from, '\0', len))
			return refuse_binary(source, out->data + start, err);
		if (out->len - start > source->longest)
			return td_fail(err, "%s:%ld: the line is longer than the limit of %s", source->name,
			               source->line + 1, td_format_size(source->longest).text);
	}
	ends_in_cr = out->len > start && out->data[out->len - 1] == '\r';
	if (!source->line++)
		source->crlf = ends_in_cr;
	if (source->crlf && ends_in_cr)
		td_buf_truncate(out, out->len - 1);
	td_buf_addc(out, '\n');
	if (td_buf_check(out, err))
		return -1;
	if (!source->unhashed)
		source->hash = td_hash(source->hash, out->data + start, out->len - start);
	return 1;
}

int td_source_refuse_cr(const td_source *source, long line, const char *text, size_t len,
                        tdata_error *err)
{
	for (size_t i = 0; i < len; i++) {
		if (text[i] == '\r' && text[i + 1] != '\r' && text[i + 1] != '\n') {
			td_fail(err, "%s:%ld: a line ends in a carriage return (CR) alone", source->name, line);
			return td_hint(err, "Save the file with LF or CRLF line ends.");
		}
	}
	return 0;
}

void td_source_skip_hash(td_source *source)
{
	source->unhashed = true;
}

void td_source_limit_lines(td_source *source, size_t longest)
{
	source->longest = longest;
}

const char *td_source_name(const td_source *source)
{
	return source->name;
}

long td_source_line_number(const td_source *source)
{
	return source->line;
}

uint64_t td_source_hash(const td_source *source)
{
	return source->hash;
}

int td_read_text(const char *path, const char *name, td_buf *out, tdata_error *err)
{
	return td_read_source(td_source_open(path, name, err), out, err);
}

int td_read_source(td_source *source, td_buf *out, tdata_error *err)
{
	int status = source ? 1 : -1;

	while (status > 0)
		status = td_source_line(source, out, err);
	td_source_close(source);
	return status;
}

int td_hash_source(td_source *source, uint64_t *hash, tdata_error *err)
{
	int status = source ? 1 : -1;
	td_buf line = {0};

	for (; status > 0; td_buf_reset(&line))
		status = td_source_line(source, &line, err);
	if (!status)
		*hash = source->hash;
	td_buf_free(&line);
	td_source_close(source);
	return status;
}

int td_digest_source(td_source *source, uint64_t *digest, tdata_error *err)
{
	int status = source ? 0 : -1;
	uint64_t hash = TD_HASH_START, word;

	while (!status && !source->raw_ended && !(status = read_raw(source, err))) {
		size_t at = 0;

		for (; at + sizeof(word) <= source->raw.len; at += sizeof(word)) {
			memcpy(&word, source->raw.data + at, sizeof(word));
			hash = td_hash_word(hash, word);
		}
		td_buf_drop_front(&source->raw, at);
	}
	if (!status)
		*digest = td_hash(hash, source->raw.data, source->raw.len);
	td_source_close(source);
	return status;
}

uint64_t td_digest_fd(int fd)
{
	uint64_t digest = TD_HASH_START;
	char chunk[CHUNK];
	ssize_t got;

	for (off_t at = 0; (got = pread(fd, chunk, sizeof(chunk), at)) > 0; at += got)
		digest = td_hash_block(digest, chunk, (size_t)got);
	return got < 0 ? 0 : digest;
}
