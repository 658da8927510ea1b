#include "format/quote.h"

#include <stdint.h>
#include <stdio.h>

#include "base/text.h"

/* What any of PostgreSQL 13 to 18 would quote. Part of the format: it decides the bytes. */
static const char keywords[] =
    " all analyse analyze and any array as asc asymmetric authorization between bigint binary bit"
    " boolean both case cast char character check coalesce collate collation column concurrently"
    " constraint create cross current_catalog current_date current_role current_schema"
    " current_time current_timestamp current_user dec decimal default deferrable desc distinct do"
    " else end except exists extract false fetch float for foreign freeze from full grant greatest"
    " group grouping having ilike in initially inner inout int integer intersect interval into is"
    " isnull join json json_array json_arrayagg json_exists json_object json_objectagg json_query"
    " json_scalar json_serialize json_table json_value lateral leading least left like limit"
    " localtime localtimestamp merge_action national natural nchar none normalize not notnull null"
    " nullif numeric offset on only or order out outer overlaps overlay placing position precision"
    " primary real references returning right row select session_user setof similar smallint some"
    " substring symmetric system_user table tablesample then time timestamp to trailing treat trim"
    " true union unique user using values varchar variadic verbose when where window with"
    " xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot"
    " xmlserialize xmltable ";

static const char control_bytes[] = "\b\f\n\r\t\v\\";
static const char control_letters[] = "bfnrtv\\";

static bool is_control(char c)
{
	return (unsigned char)c < ' ' || c == 0x7f;
}

static bool is_plain_identifier(const char *name)
{
	char padded[32];

	if (!*name || td_is_digit(*name) || name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_")])
		return false;
	return snprintf(padded, sizeof(padded), " %s ", name) >= (int)sizeof(padded) ||
	       !strstr(keywords, padded);
}

static void add_identifier(td_buf *out, const char *name, bool one_line)
{
	bool unicode = false;

	if (is_plain_identifier(name)) {
		td_buf_adds(out, name);
		return;
	}
	for (const char *p = name; one_line && *p; p++)
		unicode |= is_control(*p);
	td_buf_adds(out, unicode ? "U&\"" : "\"");
	for (; *name; name++) {
		if (unicode && (is_control(*name) || *name == '\\'))
			td_buf_addf(out, "\\%04x", (unsigned)*name);
		else if (*name == '"')
			td_buf_adds(out, "\"\"");
		else
			td_buf_addc(out, *name);
	}
	td_buf_addc(out, '"');
}

static void add_qualified(td_buf *out, const char *schema, const char *name, bool one_line)
{
	if (schema) {
		add_identifier(out, schema, one_line);
		td_buf_addc(out, '.');
	}
	add_identifier(out, name, one_line);
}

void td_add_identifier(td_buf *out, const char *name)
{
	add_identifier(out, name, true);
}

void td_add_qualified(td_buf *out, const char *schema, const char *name)
{
	add_qualified(out, schema, name, true);
}

void td_add_identifiers(td_buf *out, const td_list *names)
{
	for (size_t i = 0; i < names->count; i++) {
		td_buf_adds(out, i ? ", " : "");
		td_add_identifier(out, names->items[i]);
	}
}

void td_add_copy_byte(td_buf *out, char c)
{
	const char *control = c ? strchr(control_bytes, c) : NULL;

	if (control) {
		td_buf_addc(out, '\\');
		c = control_letters[control - control_bytes];
	}
	td_buf_addc(out, c);
}

/* Tests eight bytes at once: one that is too small borrows, and so sets its top bit. */
static bool is_plain_ascii_word(const char *p)
{
	const uint64_t ones = UINT64_MAX / 255;
	uint64_t word;

	memcpy(&word, p, sizeof(word));
	return !((word | (word + ones) | (word - ones * ' ') | ((word ^ ones * '\\') - ones) |
	          ((word ^ ones * '\'') - ones)) &
	         ones * 0x80);
}

/* The length of the run at `p` that stands in a literal as it is. */
static size_t plain_run(const char *p, const char *end)
{
	const char *start = p;
	size_t len;

	while (end - p >= 8 && is_plain_ascii_word(p))
		p += 8;
	for (; p < end; p += len) {
		len = (unsigned char)*p < 0x80 ? !is_control(*p) && *p != '\\' && *p != '\''
		                               : td_utf8_length(p, (size_t)(end - p));
		if (!len)
			break;
	}
	return (size_t)(p - start);
}

static bool needs_escapes(const char *p, const char *end)
{
	for (; (p += plain_run(p, end)) < end; p++)
		if (*p != '\'')
			return true;
	return false;
}

/* Translates the COPY escape whose backslash is at `p`, and returns its end. */
static const char *add_escape(td_buf *out, const char *p, const char *end)
{
	char letter = p[1];

	if (letter == 'v')
		td_buf_adds(out, "\\x0b");
	else if (strchr("bfnrt\\01234567", letter) ||
	         (letter == 'x' && p + 2 < end && td_hex_value(p[2]) >= 0))
		td_buf_add(out, p, 2);
	else
		return p + 1;
	return p + 2;
}

void td_add_copy_literal(td_buf *out, const char *field, size_t len)
{
	const char *p = field, *end = field + len;
	size_t run = plain_run(p, end);

	td_buf_adds(out, needs_escapes(p + run, end) ? "E'" : "'");
	for (;; run = plain_run(p, end)) {
		td_buf_add(out, p, run);
		p += run;
		if (p == end)
			break;
		if (*p == '\\' && p + 1 < end)
			p = add_escape(out, p, end);
		else if (*p++ == '\'')
			td_buf_adds(out, "''");
		else
			td_buf_addf(out, "\\x%02x", (unsigned char)p[-1]);
	}
	td_buf_addc(out, '\'');
}

void td_add_literal(td_buf *out, const char *text)
{
	td_buf field = {0};

	for (; *text; text++)
		td_add_copy_byte(&field, *text);
	if (field.failed)
		td_buf_addbuf(out, &field);
	td_add_copy_literal(out, td_buf_str(&field), field.len);
	td_buf_free(&field);
}

void td_add_encoded(td_buf *out, const char *text, const char *encoding)
{
	td_buf_adds(out, "pg_catalog.convert_from(pg_catalog.decode('");
	for (; *text; text++) {
		td_buf_addc(out, "0123456789abcdef"[(unsigned char)*text >> 4]);
		td_buf_addc(out, "0123456789abcdef"[*text & 15]);
	}
	td_buf_adds(out, "', 'hex'), ");
	td_add_literal(out, encoding);
	td_buf_addc(out, ')');
}

/* regclass does not read U&"...". */
void td_add_relation_name(td_buf *out, const char *schema, const char *name)
{
	add_qualified(out, schema, name, false);
}

void td_add_regclass(td_buf *out, const char *schema, const char *name)
{
	td_buf qualified = {0};

	td_add_relation_name(&qualified, schema, name);
	if (qualified.failed)
		td_buf_addbuf(out, &qualified);
	td_add_literal(out, td_buf_str(&qualified));
	td_buf_free(&qualified);
}

static const char *pooled(td_pool *pool, void (*add)(td_buf *, const char *), const char *text)
{
	td_buf buf = {0};

	add(&buf, text);
	text = td_pool_take(pool, &buf);
	td_buf_free(&buf);
	return text;
}

const char *td_identifier(td_pool *pool, const char *name)
{
	return pooled(pool, td_add_identifier, name);
}

const char *td_literal(td_pool *pool, const char *text)
{
	return pooled(pool, td_add_literal, text);
}
