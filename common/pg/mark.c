#include "pg/mark.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/text.h"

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
};

static const char *find_line(const char *text)
{
	const char *line = td_starts_with(text, PREFIX) ? text : strstr(text, "\n" PREFIX);

	return line && *line == '\n' ? line + 1 : line;
}

void td_mark_parse(td_mark *mark, const char *text)
{
	const char *line = find_line(text);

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
	const char *line = find_line(comment);

	td_buf_add(out, comment, line ? (size_t)(line - comment) : strlen(comment));
	if (!line && *comment)
		td_buf_addc(out, '\n');
	for (size_t i = 0; i < TD_COUNT(fields); i++) {
		uint64_t value;

		memcpy(&value, (const char *)mark + fields[i].offset, sizeof(value));
		if (value || !i)
			td_buf_addf(out, "%s%" PRIx64, fields[i].label, value);
	}
	if (line)
		td_buf_adds(out, line + strcspn(line, "\n"));
}

uint64_t td_mark_name(const char *dbname)
{
	return td_hash_text(TD_HASH_START, dbname);
}
