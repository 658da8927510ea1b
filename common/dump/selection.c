#include "dump/selection.h"

#include "format/quote.h"

/* More than any table has that td_book_of() knows. */
#define MOST_BOOK_COLUMNS 32

void td_selection_free(td_selection *selection)
{
	td_pool_free(&selection->pool);
	td_buf_free(&selection->parts);
}

static bool is_listed(const td_pattern *list, const td_relation *relation)
{
	for (; relation; relation = relation->parent)
		if (td_patterns_match(list, relation->schema, relation->name))
			return true;
	return false;
}

bool td_is_bookkeeping(const td_config *config, const td_relation *table)
{
	const char *names[MOST_BOOK_COLUMNS];
	td_list columns = {names};
	const td_book *book;

	for (size_t i = 0; i < table->column_count && columns.count < TD_COUNT(names); i++)
		if (!table->columns[i].generated)
			names[columns.count++] = table->columns[i].name;
	book = td_book_of(config->bookkeeping_tables, table->schema, table->name, &columns);
	return book && (!config->as_first_released || book->traits & TD_BOOK_ALWAYS_KNOWN);
}

static bool holds_bookkeeping(const td_config *config, const td_relation *table)
{
	for (; table; table = table->parent)
		if (td_is_bookkeeping(config, table))
			return true;
	return false;
}

td_file_kind td_file_of_table(const td_config *config, const td_relation *table)
{
	if (table->kind == TD_FOREIGN_TABLE || (table->in_extension && !table->extension_filter) ||
	    is_listed(config->dont_dump_these_tables, table))
		return TD_NOT_DUMPED;
	return holds_bookkeeping(config, table) || is_listed(config->non_test_data_tables, table)
	           ? TD_NON_TEST_FILE
	           : TD_DATA_FILE;
}

struct placed_sequence {
	td_part part;
	const td_relation *after; /* NULL: at the end of the file */
};

/*
 * Extensions often forget to mark the sequence of a table that they have marked. Setting one takes
 * a right that a loader may lack, so it travels only with rows that need it.
 */
static bool is_unmarked_feeder(const td_config *config, const td_relation *sequence)
{
	return sequence->in_extension && !sequence->extension_filter && sequence->users &&
	       sequence->schema_usable && sequence->readable && !config->as_first_released &&
	       !is_listed(config->dont_dump_these_tables, sequence);
}

/* A shared sequence goes where it is needed most; among equals, with its owner or the first. */
static struct placed_sequence place_sequence(const td_config *config, const td_relation *sequence)
{
	struct placed_sequence placed = {{sequence, td_file_of_table(config, sequence)}, NULL};
	bool unmarked = placed.part.only_with_rows = is_unmarked_feeder(config, sequence);
	bool follows_users = unmarked || placed.part.file == TD_DATA_FILE, owned = false;

	for (const td_sequence_user *user = sequence->users; follows_users && user; user = user->next) {
		const td_relation *root = td_root_of(user->table);
		td_file_kind file = td_file_of_table(config, root);

		/* An extension may want a sequence kept, and not the rows that it feeds. */
		if (sequence->extension_filter && root->in_extension && !root->extension_filter &&
		    !config->as_first_released)
			continue;
		if (!placed.after || file > placed.part.file ||
		    (file == placed.part.file && !owned &&
		     (user->owns || strcmp(root->sql, placed.after->sql) < 0))) {
			placed.part.file = file;
			placed.after = root;
			owned = user->owns;
		}
	}
	return placed;
}

static void find_shared_columns(td_pool *pool, td_part *part, const td_catalog *catalog,
                                const td_config *config)
{
	for (size_t i = 0; i < catalog->count; i++) {
		for (const td_key *key = catalog->relations[i].keys; key; key = key->next) {
			td_file_kind file;

			if (!key->referenced || td_root_of(key->referenced) != part->relation ||
			    (file = td_file_of_table(config, &catalog->relations[i])) == part->file ||
			    file == TD_NOT_DUMPED)
				continue;
			for (size_t j = 0; j < key->referenced_columns.count; j++)
				if (!td_list_has(&part->shared_columns, key->referenced_columns.items[j]))
					td_list_add(pool, &part->shared_columns, key->referenced_columns.items[j]);
		}
	}
	td_list_sort(&part->shared_columns);
}

static void add_table(td_selection *selection, const td_catalog *catalog, const td_config *config,
                      const td_relation *root, td_file_kind file)
{
	bool partitioned = root->kind == TD_PARTITIONED_TABLE;
	size_t candidates = partitioned ? catalog->count : 1;
	td_part part = {.relation = root, .file = file, .all_leaves = true};
	td_buf leaves = {0};

	for (size_t i = 0; i < candidates; i++) {
		const td_relation *leaf = partitioned ? catalog->by_name[i] : root;

		if (leaf->kind == TD_PARTITIONED_TABLE || td_root_of(leaf) != root)
			continue;
		if (td_file_of_table(config, leaf) == file)
			td_buf_add(&leaves, &leaf, sizeof(td_relation *));
		else
			part.all_leaves = false;
	}
	selection->pool.failed |= leaves.failed;
	part.leaf_count = TD_LENGTH(&leaves, td_relation *);
	if (part.leaf_count && (part.leaves = td_pool_array(&selection->pool, leaves.len, 1))) {
		memcpy(part.leaves, leaves.data, leaves.len);
		find_shared_columns(&selection->pool, &part, catalog, config);
		TD_PUSH(&selection->parts, part);
	}
	td_buf_free(&leaves);
}

static void add_sequences(td_selection *selection, const td_buf *sequences,
                          const td_relation *after, td_file_kind file)
{
	const struct placed_sequence *placed = TD_ITEMS(sequences, struct placed_sequence);

	for (size_t i = 0; i < TD_LENGTH(sequences, struct placed_sequence); i++)
		if (placed[i].after == after && placed[i].part.file == file)
			TD_PUSH(&selection->parts, placed[i].part);
}

int td_select(td_selection *selection, td_catalog *catalog, const td_config *config,
              tdata_error *err)
{
	td_buf sequences = {0};
	int status;

	td_selection_free(selection);
	for (size_t i = 0; config->as_first_released && i < catalog->count; i++)
		catalog->relations[i].reload_order = (td_list){0};
	for (size_t i = 0; i < catalog->count; i++) {
		if (catalog->by_name[i]->kind == TD_SEQUENCE) {
			struct placed_sequence placed = place_sequence(config, catalog->by_name[i]);

			TD_PUSH(&sequences, placed);
		}
	}
	for (td_file_kind file = TD_NON_TEST_FILE; file <= TD_DATA_FILE; file++) {
		for (size_t i = 0; i < catalog->count; i++) {
			const td_relation *table = catalog->by_name[i];

			if (td_is_table(table) && !table->parent) {
				add_table(selection, catalog, config, table, file);
				add_sequences(selection, &sequences, table, file);
			}
		}
		add_sequences(selection, &sequences, NULL, file);
	}
	status = td_buf_check(&sequences, err) || td_buf_check(&selection->parts, err) ||
	         td_pool_check(&selection->pool, err);
	td_buf_free(&sequences);
	return status ? -1 : 0;
}

struct grants {
	td_pool pool;
	td_list statements;
	td_buf names;
	size_t count;
	const char *role;
};

static void need(struct grants *grants, const td_relation *relation, const char *statement)
{
	if (!td_list_has(&grants->statements, statement))
		td_list_add(&grants->pool, &grants->statements, statement);
	if (grants->count++ < 5)
		td_buf_addf(&grants->names, "%s%s", grants->names.len ? ", " : "", relation->sql);
}

static void check_readable(struct grants *grants, const td_relation *relation)
{
	td_pool *pool = &grants->pool;

	if (!relation->schema_usable)
		need(grants, relation,
		     td_pool_printf(pool, "GRANT USAGE ON SCHEMA %s TO %s;",
		                    td_identifier(pool, relation->schema), grants->role));
	if (!relation->readable)
		need(grants, relation,
		     td_pool_printf(pool, "GRANT SELECT ON %s TO %s;", relation->sql, grants->role));
}

static void check_all_rows_visible(struct grants *grants, const td_relation *table)
{
	if (table->rows_hidden)
		need(grants, table,
		     td_pool_printf(&grants->pool, "ALTER ROLE %s BYPASSRLS; -- row security hides rows",
		                    grants->role));
}

int td_selection_check_rights(const td_selection *selection, const td_catalog *catalog,
                              const char *role, tdata_error *err)
{
	const td_part *parts = TD_ITEMS(&selection->parts, td_part);
	struct grants grants = {0};
	int status = 0;

	grants.role = td_identifier(&grants.pool, role);
	/* pg_dump locks every table whose definition it dumps, and that takes SELECT. */
	for (size_t i = 0; i < catalog->count; i++)
		if (td_is_table(catalog->by_name[i]) && !catalog->by_name[i]->in_extension)
			check_readable(&grants, catalog->by_name[i]);
	for (size_t i = 0; i < TD_LENGTH(&selection->parts, td_part); i++) {
		if (parts[i].relation->kind == TD_SEQUENCE || parts[i].relation->in_extension)
			check_readable(&grants, parts[i].relation);
		if (parts[i].all_leaves)
			check_all_rows_visible(&grants, parts[i].relation);
		for (size_t j = 0; !parts[i].all_leaves && j < parts[i].leaf_count; j++)
			check_all_rows_visible(&grants, parts[i].leaves[j]);
	}
	if (grants.count) {
		status = td_fail(err, "role %s cannot read all of %s%s", grants.role,
		                 td_buf_str(&grants.names), grants.count > 5 ? " and more" : "");
		for (size_t i = 0; i < grants.statements.count; i++)
			td_detail(err, "%s", grants.statements.items[i]);
		td_hint(err,
		        "Have an administrator run the statements above, or connect as a role that can.");
	}
	td_buf_free(&grants.names);
	td_pool_free(&grants.pool);
	return status;
}
