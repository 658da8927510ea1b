#include "pg/mark.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"

#define PREFIX "tdata: role="
#define AT(field) offsetof(td_mark, field)

static const struct {
	const char *label;
	size_t offset;
} fields[] = {
    {PREFIX, AT(role)},
    {" made=", AT(made)},
    {" name=", AT(name)},
    {" build=", AT(build)},
    {" schema_file=", AT(files.of[TD_SCHEMA_FILE])},
    {" non_test_file=", AT(files.of[TD_NON_TEST_FILE])},
    {" data_file=", AT(files.of[TD_DATA_FILE])},
    {" schema=", AT(content.schema.usual)},
    {" rows=", AT(content.rows)},
    {" sequences=", AT(content.sequences)},
    {" inputs=", AT(inputs)},
    {" preparation=", AT(preparation)},
    {" owner=", AT(owner)},
    {" used=", AT(used)},
    {" rare_schema=", AT(content.schema.rare)},
    {" catalog=", AT(catalog)},
    {" visits=", AT(visits)},
    {" further_schema=", AT(content.schema.further)},
    {" described=", AT(described)},
    {" settings=", AT(settings)},
    {" base=", AT(base)},
};

const char *td_comment_line(const char *comment, const char *prefix)
{
	for (const char *line = comment; (line = strstr(line, prefix)); line++)
		if (line == comment || line[-1] == '\n')
			return line;
	return NULL;
}

void td_comment_with_line(td_buf *out, const char *comment, const char *prefix, const char *line)
{
	const char *old = td_comment_line(comment, prefix), *rest = old ? old + strcspn(old, "\n") : "";
	size_t before = old ? (size_t)(old - comment) : strlen(comment);

	td_buf_add(out, comment, !line && old && before ? before - 1 : before);
	if (line && !old && *comment)
		td_buf_addc(out, '\n');
	if (line)
		td_buf_add(out, line, strcspn(line, "\n"));
	td_buf_adds(out, !line && !before && *rest ? rest + 1 : rest);
}

void td_mark_parse(td_mark *mark, const char *text)
{
	const char *line = td_comment_line(text, PREFIX);

	*mark = (td_mark){0};
	for (size_t i = 0; line && i < TD_COUNT(fields); i++) {
		const char *label = strstr(line, fields[i].label);
		uint64_t value;

		if (!label || label > line + strcspn(line, "\n"))
			continue;
		value = strtoull(label + strlen(fields[i].label), NULL, 16);
		memcpy((char *)mark + fields[i].offset, &value, sizeof(value));
	}
}

void td_mark_format(td_buf *out, const char *comment, const td_mark *mark)
{
	td_buf line = {0};

	for (size_t i = 0; i < TD_COUNT(fields); i++) {
		uint64_t value;

		memcpy(&value, (const char *)mark + fields[i].offset, sizeof(value));
		if (value || !i)
			td_buf_addf(&line, "%s%" PRIx64, fields[i].label, value);
	}
	td_comment_with_line(out, comment, PREFIX, td_buf_str(&line));
	if (line.failed)
		td_buf_addbuf(out, &line);
	td_buf_free(&line);
}

uint64_t td_mark_name(const char *dbname)
{
	return td_hash_text(TD_HASH_START, dbname);
}
