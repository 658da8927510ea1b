#include "load/owners.h"

#include "base/text.h"
#include "format/quote.h"
#include "format/reader.h"
#include "pg/attempt.h"
#include "pg/settings.h"
#include "queries.h"

struct owner {
	const char *statement, *role, *schema;
	int start; /* the length of all but the role */
	long line;
};

/* Of the objects that one role did not get. */
struct refusal {
	const char *role, *first, *remedy;
	size_t count;
};

void td_owners_free(td_owners *owners)
{
	td_pool_free(&owners->pool);
	td_buf_free(&owners->waiting);
	td_buf_free(&owners->refusals);
	*owners = (td_owners){0};
}

bool td_owners_take(td_owners *owners, const td_item *item)
{
	td_tokens tokens = item->tokens;
	td_pool *pool = &owners->pool;
	struct owner owner = {.schema = "", .line = item->line};

	if (!td_is_owner_change(item))
		return false;
	owner.statement = td_pool_strndup(pool, item->text, item->len);
	owner.start = (int)(tokens.end[-1].start - tokens.next->start);
	if (td_tokens_find(&tokens, ".")) {
		tokens.next -= 2;
		owner.schema = td_tokens_name(&tokens, pool);
	}
	tokens.next = tokens.end - 1;
	if (!td_tokens_accept(&tokens, "current_user") && owner.schema &&
	    (owner.role = td_tokens_name(&tokens, pool)))
		TD_PUSH(&owners->waiting, owner);
	return true;
}

bool td_owners_are_due(const td_owners *owners, const td_item *item)
{
	td_tokens tokens = item->tokens;

	return owners->waiting.len && item->kind == TD_ITEM_STATEMENT &&
	       (td_tokens_accept(&tokens, "grant") || td_tokens_accept(&tokens, "revoke") ||
	        td_tokens_accept(&tokens, "create event trigger"));
}

static void note_refusal(td_owners *owners, const struct owner *owner, const char *remedy)
{
	td_pool *pool = &owners->pool;
	int skip = (int)strlen("ALTER ");
	struct refusal added = {td_identifier(pool, owner->role),
	                        td_pool_printf(pool, "%.*s",
	                                       owner->start - skip - (int)strlen(" OWNER TO "),
	                                       owner->statement + skip),
	                        remedy, 1};

	TD_EACH (struct refusal, refusal, &owners->refusals) {
		if (!strcmp(refusal->role, added.role)) {
			refusal->count++;
			return;
		}
	}
	TD_PUSH(&owners->refusals, added);
}

/* Returns 1 if the object stays the loader's. */
static int set_owner(td_owners *owners, const struct owner *owner, const PGresult *facts,
                     PGconn *conn, tdata_error *err)
{
	td_pool *pool = &owners->pool;
	const char *role = td_identifier(pool, owner->role),
	           *schema = td_identifier(pool, owner->schema);
	const char *grant =
	    td_pool_printf(pool, "GRANT %s TO %s;", role, td_identifier(pool, PQuser(conn)));
	int refused;

	if (td_value_true(facts, 0, 1))
		return 1;
	/* Without the owner's rights, the load could not go on with the object. */
	if (!td_value_true(facts, 0, 2)) {
		note_refusal(owners, owner,
		             td_value_true(facts, 0, 0)
		                 ? td_pool_printf(pool, "Have an administrator run: %s", grant)
		                 : td_pool_printf(pool,
		                                  "Have an administrator run: CREATE ROLE %s NOLOGIN; %s",
		                                  role, grant));
		return 1;
	}
	refused = td_attempt(
	    conn,
	    td_value_true(facts, 0, 3)
	        ? td_pool_printf(
	              pool, "GRANT CREATE ON SCHEMA %s TO %s; %s; REVOKE CREATE ON SCHEMA %s FROM %s",
	              schema, role, owner->statement, schema, role)
	        : owner->statement,
	    err);
	if (refused > 0 && !td_has_state(err, TD_STATE_NO_PRIVILEGE))
		return -1;
	if (refused > 0)
		note_refusal(owners, owner, td_pool_printf(pool, "The server says: %s", err->message));
	return refused;
}

int td_owners_set(td_owners *owners, PGconn *conn, const char *file, bool needs_roles,
                  td_stand_ins *record, tdata_error *err)
{
	TD_EACH (const struct owner, owner, &owners->waiting) {
		PGresult *facts = td_query(conn, err, td_sql_new_owner, owner->role, owner->schema, NULL);
		int stays = !facts ? -1
		            : needs_roles && !td_value_true(facts, 0, 0)
		                ? td_exec(conn, owner->statement, err)
		                : set_owner(owners, owner, facts, conn, err);

		PQclear(facts);
		if (stays < 0)
			return td_at(err, "%s:%ld", file, owner->line);
		if (stays)
			td_stand_ins_add(record, owner->statement,
			                 td_pool_printf(&owners->pool, "%.*s" TD_USUAL_OWNER, owner->start,
			                                owner->statement));
	}
	if (td_buf_check(&owners->waiting, err) || td_buf_check(&owners->refusals, err))
		return -1;
	td_buf_reset(&owners->waiting);
	return td_pool_check(&owners->pool, err);
}

void td_owners_warn(const td_owners *owners, const td_log *log)
{
	TD_EACH (const struct refusal, refusal, &owners->refusals)
		td_warn(log,
		        "the owner %s is left out for %zu object%s, such as %s, so rights and row security "
		        "may differ\n%s",
		        refusal->role, refusal->count, td_plural(refusal->count), refusal->first,
		        refusal->remedy);
}
