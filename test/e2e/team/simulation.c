/*
 * Two branches edit and migrate at random, and git brings them together. They touch different
 * rows, so the result must be what one database holds after both sides' edits and then all the
 * migrations. Rows are compared by name, and never by id.
 */
#include "support/random.h"
#include "support/team.h"

TestSuite(long_simulation, PROJECT);

#define ROUNDS 5

#define BLOG                                                                                       \
	"CREATE TABLE authors (id serial PRIMARY KEY, name text UNIQUE, posts_count int DEFAULT 0, "   \
	"updated_at timestamp);"                                                                       \
	"CREATE TABLE posts (id serial PRIMARY KEY, author int REFERENCES authors, title text, price " \
	"int, old bool DEFAULT false);"                                                                \
	"CREATE TABLE likes (post int REFERENCES posts ON DELETE CASCADE, author int REFERENCES "      \
	"authors, PRIMARY KEY (post, author));"                                                        \
	"INSERT INTO authors (name, posts_count) VALUES ('a0', 3), ('a1', 3);"                         \
	"INSERT INTO posts (author, title, price) SELECT 1 + n % 2, 'p' || n, n + 1 FROM "             \
	"generate_series(0, 5) n;"

#define RECOUNT                                                                                    \
	"UPDATE authors a SET posts_count = (SELECT count(*) FROM posts WHERE author = a.id);"

#define CONTENT                                                                                    \
	"SELECT to_jsonb(a) - 'id' - 'token' || jsonb_build_object('has_token', to_jsonb(a) ->> "      \
	"'token' IS NOT NULL,"                                                                         \
	"  'posts', (SELECT jsonb_agg(to_jsonb(p) - 'id' - 'author' || jsonb_build_object('likes',"    \
	"     (SELECT jsonb_agg(name ORDER BY name) FROM likes JOIN authors l ON l.id = likes.author " \
	"WHERE post = p.id))"                                                                          \
	"     ORDER BY title) FROM posts p WHERE author = a.id)) FROM authors a ORDER BY name"

static const char *const migrations[] = {
    "UPDATE posts SET price = price * 100;",
    ("ALTER TABLE posts ADD slug text; UPDATE posts SET slug = 's-' || title; ALTER TABLE posts "
     "ALTER slug SET NOT NULL;"),
    "ALTER TABLE posts DROP old;",
    "ALTER TABLE authors ADD token uuid NOT NULL DEFAULT gen_random_uuid();",
    "ALTER TABLE authors RENAME updated_at TO modified_at;",
    "INSERT INTO authors (name) VALUES ('system');"};

static unsigned clock_ticks;

static const char *random_edit(unsigned side, unsigned *own)
{
	const char *author = *own && pick(2) ? text("n%u.%u", side, pick(*own)) : text("a%u", pick(2));
	unsigned post = 2 * pick(3) + side;

	clock_ticks++;
	switch (pick(5)) {
	case 0:
		return text("INSERT INTO authors (name) VALUES ('n%u.%u');", side, (*own)++);
	case 1:
		return text("UPDATE posts SET price = price + 1, old = true WHERE title = 'p%u';", post);
	case 2:
		return text("DELETE FROM posts WHERE title = 'p%u';" RECOUNT, post);
	default:
		return text("INSERT INTO posts (author, title, price) SELECT id, 't%u', %u FROM authors "
		            "WHERE name = '%s';"
		            "INSERT INTO likes SELECT lastval(), id FROM authors WHERE name = 'a%u';"
		            "UPDATE authors SET updated_at = timestamp '2024-01-01' + interval '%u "
		            "minutes' WHERE name = '%s';" RECOUNT,
		            clock_ticks, 1 + pick(9), author, pick(2), clock_ticks, author);
	}
}

static void play(bool id_ranges)
{
	static const char *const ways[] = {
	    "git merge --no-edit topic", "git rebase main topic", "git merge --squash topic",
	    "git checkout -q topic && git merge --no-edit main", "git cherry-pick main..topic"};

	start_team(BLOG, id_ranges);
	ok("git tag start");
	for (unsigned round = 0; round < ROUNDS; round++) {
		unsigned seed = seed_round(2 * round + id_ranges), migration = pick(TD_COUNT(migrations));
		const char *edits = "", *pending = "", *way = ways[round % TD_COUNT(ways)];

		ok("git checkout -qfB main start && git clean -qfd && git branch -f topic");
		for (unsigned side = 0, own = 0; side < 2; side++, own = 0) {
			on(side ? "topic" : "main");
			for (unsigned commits = 1 + side; commits--;) {
				const char *statements =
				    text("INSERT INTO authors (name) VALUES ('c%u.%u');", side, commits);

				for (unsigned count = 1 + pick(4); count--;)
					statements = text("%s%s", statements, random_edit(side, &own));
				edit(statements);
				edits = text("%s%s", edits, statements);
			}
			for (unsigned count = side ? pick(2) : 1 + pick(2); count--;
			     migration = (migration + 1) % TD_COUNT(migrations)) {
				migrate(text("2-%u", migration), migrations[migration]);
				pending = text("%s%s", pending, migrations[migration]);
			}
		}
		cr_assert(!run(text("git checkout -q main && %s && trefresh", way)).status, "seed %u: %s",
		          seed, way);
		ok("dropdb --if-exists $OTHER && createdb $OTHER");
		sql("$OTHER", text("%s%s%s", BLOG, edits, pending));
		cr_assert_str_eq(sql("$SANDBOX", CONTENT), sql("$OTHER", CONTENT),
		                 "seed %u: %s\n%s\ninstead of\n%s", seed, way, sql("$SANDBOX", CONTENT),
		                 sql("$OTHER", CONTENT));
	}
}

Test(long_simulation, with_id_ranges)
{
	play(true);
}

Test(long_simulation, with_renumbering)
{
	play(false);
}
