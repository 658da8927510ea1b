/* What a database holds, read in a few queries. */
#ifndef TD_CATALOG_H
#define TD_CATALOG_H

#include "base/text.h"
#include "pg/connection.h"

typedef struct td_relation td_relation;

typedef struct {
	const char *name, *type;
	int number;
	char kind; /* TD_*_COLUMN of format/writer.h */
	bool generated, identity_always, not_null;
	const td_relation *sequence; /* that it draws on; needs td_catalog_read_keys() */
} td_column;

typedef struct td_key {
	struct td_key *next;
	char kind; /* p: primary, u: unique, f: foreign */
	td_list columns;
	const td_relation *referenced;
	td_list referenced_columns;
	bool valid;      /* false also for one that is NOT ENFORCED */
	bool has_period; /* the last column is a range, which the parents must cover together */
} td_key;

/* A table that owns a sequence or draws on it. */
typedef struct td_sequence_user {
	struct td_sequence_user *next;
	const td_relation *table;
	bool owns;
} td_sequence_user;

enum {
	TD_TABLE = 'r',
	TD_PARTITIONED_TABLE = 'p',
	TD_FOREIGN_TABLE = 'f',
	TD_MATERIALIZED_VIEW = 'm',
	TD_SEQUENCE = 'S'
};

struct td_relation {
	Oid oid;
	const char *schema, *name;
	const char *sql;     /* both, quoted */
	char kind;           /* as pg_class.relkind */
	td_relation *parent; /* of a partition */
	bool in_extension;
	const char *extension_filter; /* NULL unless users may add rows; may be "" */
	bool schema_usable, readable, rows_hidden, on_search_path, is_heap;
	td_column *columns; /* in their physical order */
	size_t column_count;
	td_list reload_order; /* their names as a reload would order them; empty unless it inherits */
	td_key *keys;
	td_sequence_user *users;
};

/* Zero-initialize. */
typedef struct {
	td_pool pool;
	td_relation *relations; /* by OID */
	td_relation **by_name;  /* by schema, then name, bytewise */
	size_t count;
} td_catalog;

int td_catalog_read(td_catalog *catalog, PGconn *conn, tdata_error *err);
/* Adds keys, the links between tables and sequences, and the order of inherited columns. */
int td_catalog_read_keys(td_catalog *catalog, PGconn *conn, tdata_error *err);
/*
 * Does both. Keeps the server's answers in `answers`; or if that has some, which must be from a
 * catalog with the same stamp, asks only for the relations and the rights to them.
 */
int td_catalog_recall(td_catalog *catalog, PGconn *conn, td_buf *answers, tdata_error *err);
void td_catalog_free(td_catalog *catalog);

/* These return NULL if there is none. With no schema, the search path decides. */
td_relation *td_catalog_find(const td_catalog *catalog, const char *schema, const char *name);
td_relation *td_catalog_find_oid(const td_catalog *catalog, const char *oid);
const td_column *td_find_column(const td_relation *table, const char *name);
/* These offer every table's name, and every column's. */
void td_suggest_table(td_suggestion *suggestion, const td_catalog *catalog);
void td_suggest_column(td_suggestion *suggestion, const td_relation *table);
/* The partitioned table at the top, or the relation itself. */
const td_relation *td_root_of(const td_relation *relation);

static inline bool td_is_table(const td_relation *relation)
{
	return relation->kind == TD_TABLE || relation->kind == TD_PARTITIONED_TABLE;
}

#endif
