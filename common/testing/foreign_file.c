#include "testing/foreign_file.h"

#include <stdio.h>

#include "base/file.h"
#include "base/text.h"
#include "format/quote.h"

static bool has_extension(const char *name, const char *const *extensions)
{
	const char *dot = strrchr(td_basename(name), '.');

	return dot && td_is_one_of(dot + 1, extensions);
}

static const char *next_line(const char *line)
{
	line += strcspn(line, "\n");
	return line + (*line == '\n');
}

/* The first line from here on that is not blank, a comment, ERB, or the start of a document. */
static const char *yaml_line(const char *line)
{
	for (; *line; line = next_line(line)) {
		const char *start = line + strspn(line, " \t");

		if (!strchr("\n#%<", *start) && !td_starts_with(start, "---"))
			return start;
	}
	return line;
}

static bool looks_like_yaml(const char *text)
{
	const char *line = yaml_line(text);
	size_t key = strcspn(line, ":,;\t\n{[");

	return td_starts_with(line, "- ") || td_starts_with(line, "-\n") ||
	       (key && line[key] == ':' && td_is_space(line[key + 1]));
}

static bool is_django_record(const json_t *record)
{
	const char *model = json_string_value(json_object_get(record, "model"));

	return model && strchr(model, '.') && json_is_object(json_object_get(record, "fields")) &&
	       json_object_size(record) == (json_object_get(record, "pk") ? 3U : 2U);
}

static bool is_django_text(const char *text)
{
	return (*text == '<' && strstr(text, "<django-objects")) ||
	       (*yaml_line(text) == '-' && strstr(text, "  model: ") && strstr(text, " fields:")) ||
	       (td_starts_with(yaml_line(text), "- model: ") && strstr(text, " fields:"));
}

/* The commonest separator in the first line; 0 if it has none. */
static char separator_of(const char *text)
{
	static const char separators[] = ",;\t|";
	size_t counts[sizeof(separators)] = {0}, best = 0;
	bool quoted = false;

	for (; *text && *text != '\n' && *text != '\r'; text++) {
		quoted ^= *text == '"';
		if (!quoted && strchr(separators, *text))
			counts[strchr(separators, *text) - separators]++;
	}
	for (size_t i = 1; separators[i]; i++)
		if (counts[i] > counts[best])
			best = i;
	return (char)(counts[best] ? separators[best] : 0);
}

static bool looks_like_csv(const char *text)
{
	const char *second = next_line(text);

	return separator_of(text) && memchr(second, separator_of(text), strcspn(second, "\n"));
}

/* "First Name" and "EMAIL" are headings for first_name and email; "createdAt" is a name itself. */
static void add_column(td_buf *sql, td_buf *heading)
{
	bool camel_case = false;

	td_trim_end(heading);
	for (size_t i = 1; i < heading->len; i++)
		camel_case |= heading->data[i] != td_lower(heading->data[i]) &&
		              heading->data[i - 1] >= 'a' && heading->data[i - 1] <= 'z';
	for (size_t i = 0; !camel_case && i < heading->len; i++)
		heading->data[i] = (char)(heading->data[i] == ' ' ? '_' : td_lower(heading->data[i]));
	td_add_identifier(sql, td_buf_str(heading));
	td_buf_reset(heading);
}

static bool is_utf16(const char *base, const char *name)
{
	char path[PATH_MAX];
	tdata_error ignored;
	/* A pipe has no size, and cannot be read again. */
	FILE *file =
	    td_path_from(path, base, name, &ignored) || !td_file_size(path) ? NULL : fopen(path, "rbe");
	int first = file ? fgetc(file) : EOF;

	if (file)
		fclose(file);
	return first == 0xfe || first == 0xff;
}

static void add_csv_command(td_buf *command, const char *base, const char *name, const char *table,
                            const char *text)
{
	char separator = separator_of(text);
	bool quoted = false, wide = is_utf16(base, name);
	td_buf sql = {0}, heading = {0};

	td_buf_adds(&sql, "COPY ");
	td_add_identifier(&sql, table);
	td_buf_adds(&sql, " (");
	for (; *text && *text != '\n' && *text != '\r'; text++) {
		if (*text == '"') {
			quoted = !quoted;
		} else if (!quoted && *text == separator) {
			add_column(&sql, &heading);
			td_buf_adds(&sql, ", ");
		} else if (heading.len || *text != ' ') {
			td_buf_addc(&heading, *text);
		}
	}
	add_column(&sql, &heading);
	td_buf_adds(&sql, ") FROM STDIN (FORMAT csv, HEADER, ENCODING utf8");
	if (separator == '\t')
		td_buf_adds(&sql, ", DELIMITER E'\\t'");
	else if (separator && separator != ',')
		td_buf_addf(&sql, ", DELIMITER \"%c\"", separator);
	td_buf_addc(&sql, ')');
	if (wide) {
		td_buf_adds(command, "iconv -f UTF-16 -t UTF-8 <");
		td_add_shell_word(command, name);
		td_buf_adds(command, " | ");
	}
	td_buf_adds(command, "tdata db shell -- -c ");
	td_add_shell_word(command, td_buf_str(&sql));
	if (!wide) {
		td_buf_adds(command, " <");
		td_add_shell_word(command, name);
	}
	if (sql.failed || heading.failed)
		td_buf_addbuf(command, &(td_buf){.failed = true});
	td_buf_free(&sql);
	td_buf_free(&heading);
}

/* Python for the records of a YAML document d: it is a list, has lists by table, or rows by label.
 */
static const char *yaml_records(const char *text)
{
	const char *first = yaml_line(text);

	if (*first == '-' || *first == '[')
		return "r in d";
	return *yaml_line(next_line(first)) == '-' ? "t in d for r in d[t]" : "r in d.values()";
}

static void add_yaml_command(td_buf *command, const char *name, const char *table, const char *text)
{
	td_buf_addf(command,
	            "python3 -c 'import json, sys, yaml; t = sys.argv[1]; "
	            "d = yaml.safe_load(sys.stdin.buffer); "
	            "print(json.dumps([{\"table\": t, **r} for %s], default=str))' ",
	            yaml_records(text));
	td_add_shell_word(command, table);
	td_buf_adds(command, " <");
	td_add_shell_word(command, name);
	td_buf_adds(command, " | tdata make /dev/stdin");
}

static bool is_rails_fixture(const char *base, const char *name, const char *text)
{
	char path[PATH_MAX];
	tdata_error ignored;

	return (strstr(name, "test/fixtures/") || strstr(name, "spec/fixtures/")) &&
	       *yaml_line(text) != '-' && !td_path_from(path, base, "bin/rails", &ignored) &&
	       td_exists(path);
}

int td_refuse_foreign_file(const char *base, const char *name, const char *table, const char *text,
                           const json_t *first, tdata_error *err)
{
	const char *start = text + strspn(text, " \t\n"), *kind, *advice;
	bool named_csv = has_extension(name, (const char *const[]){"csv", "tsv", NULL});
	bool named_yaml = has_extension(name, (const char *const[]){"yml", "yaml", NULL});
	td_buf command = {0};

	if (first ? !is_django_record(first)
	          : !*start || (strchr("[{/`", *start) && !named_csv && !named_yaml))
		return 0;
	if (first || is_django_text(start)) {
		kind = "a Django fixture";
		advice = "With settings that take the database from DATABASE_URL, run";
		td_buf_adds(&command, "tdata run --sandbox -- python3 manage.py loaddata ");
		td_add_shell_word(&command, name);
	} else if (!named_csv && (named_yaml || looks_like_yaml(text)) &&
	           is_rails_fixture(base, name, text)) {
		kind = "a Rails fixture";
		advice = "To make all the fixtures the sandbox and the dump, run";
		td_buf_adds(&command, "bin/rails test_data:import_fixtures");
	} else if (!named_csv && (named_yaml || looks_like_yaml(text))) {
		kind = "YAML";
		advice = "With PyYAML installed, and the right name for the table, run";
		add_yaml_command(&command, name, table, text);
	} else if (named_csv || looks_like_csv(text)) {
		kind = "CSV";
		advice = "With the right names for the table and its columns, run";
		add_csv_command(&command, base, name, table, text);
	} else {
		return 0;
	}
	td_fail(err, "%s: this is %s, and records are JSON or JSON Lines", name, kind);
	/* A command that is cut off would be worse than none. */
	if (!command.failed && command.len + strlen(advice) + 8 < sizeof(err->hint))
		td_hint(err, "%s:\n  %s", advice, command.data);
	else
		td_hint(err, "tmake(1) says how to bring it into the sandbox.");
	td_buf_free(&command);
	return -1;
}
