#include "cli/explain.h"

#include "base/text.h"
#include "cli/output.h"
#include "project/subset.h"

#define ORDER(subset) TD_ITEMS(&(subset)->order, size_t)
#define LOADED(subset) TD_LENGTH(&(subset)->order, size_t)
#define DEPENDENCIES(member) TD_ITEMS(&(member)->dependencies, td_dependency)
#define DEPENDENCY_COUNT(member) TD_LENGTH(&(member)->dependencies, td_dependency)

struct branch {
	size_t table;
	const char *why;
	int depth;
};

static void print_branch(const td_member *member, struct branch branch, bool again)
{
	size_t rows = TD_ROW_COUNT(member->table);

	printf("%*s%s", 2 + 2 * branch.depth, "", member->table->sql);
	if (!again)
		printf(", %zu row%s", rows, td_plural(rows));
	printf(": %s%s%s", branch.depth ? "by " : "", branch.why, again ? " (see above)" : "");
	for (size_t i = 0; !again && i < member->nulled.count; i++)
		printf("; %s is loaded as NULL", member->nulled.items[i]);
	putchar('\n');
}

static void print_tree(td_subset *subset)
{
	td_member *members = TD_MEMBERS(subset);
	td_buf stack = {0};

	puts("order:");
	for (size_t i = 0; i < LOADED(subset); i++) {
		printf("  %zu. %s\n", i + 1, members[ORDER(subset)[i]].table->sql);
		members[ORDER(subset)[i]].visited = false;
	}
	puts("why:");
	for (size_t i = TD_LENGTH(&subset->tables, td_member); i--;) {
		struct branch root = {i, members[i].reason, 0};

		if (root.why)
			TD_PUSH(&stack, root);
	}
	while (stack.len) {
		struct branch branch =
		    TD_ITEMS(&stack, struct branch)[TD_LENGTH(&stack, struct branch) - 1];
		td_member *member = &members[branch.table];

		td_buf_truncate(&stack, stack.len - sizeof(branch));
		print_branch(member, branch, member->visited);
		for (size_t i = member->visited ? 0 : DEPENDENCY_COUNT(member); i--;) {
			struct branch below = {DEPENDENCIES(member)[i].table, DEPENDENCIES(member)[i].why,
			                       branch.depth + 1};

			TD_PUSH(&stack, below);
		}
		member->visited = true;
	}
	td_buf_free(&stack);
}

/* A name stays text: DOT has backslash escapes, and Mermaid entities. */
static void print_label(const char *text, bool dot)
{
	for (; *text; text++) {
		if (dot)
			printf(strchr("\"\\", *text) ? "\\%c" : *text == '&' ? "&amp;" : "%c", *text);
		else
			printf(td_is_alpha(*text) || td_is_digit(*text) || strchr(" .,_", *text) ||
			               (unsigned char)*text >= 0x80
			           ? "%c"
			           : "#%d;",
			       *text);
	}
}

static void print_graph(const td_subset *subset, bool dot)
{
	puts(dot ? "digraph tdata {" : "flowchart TD");
	for (size_t i = 0; i < LOADED(subset); i++) {
		const td_member *member = &TD_MEMBERS(subset)[ORDER(subset)[i]];
		size_t rows = TD_ROW_COUNT(member->table);

		printf(dot ? "  t%zu [label=\"%zu. " : "  t%zu[\"%zu: ", ORDER(subset)[i], i + 1);
		print_label(member->table->sql, dot);
		printf("%s%zu row%s%s%s\"]\n", dot ? "\\n" : "<br>", rows, td_plural(rows),
		       member->reason ? ", " : "", member->reason ? member->reason : "");
		for (size_t j = 0; j < DEPENDENCY_COUNT(member); j++) {
			size_t target = DEPENDENCIES(member)[j].table;

			if (dot)
				printf("  t%zu -> t%zu [label=\"", ORDER(subset)[i], target);
			else
				printf("  t%zu -->|\"", ORDER(subset)[i]);
			print_label(DEPENDENCIES(member)[j].why, dot);
			if (dot)
				puts("\"]");
			else
				printf("\"| t%zu\n", target);
		}
	}
	fputs(dot ? "}\n" : "", stdout);
}

static json_t *as_json(const td_subset *subset)
{
	json_t *tables = json_array();

	for (size_t i = 0; i < LOADED(subset); i++) {
		const td_member *member = &TD_MEMBERS(subset)[ORDER(subset)[i]];
		json_t *needs = json_array();

		for (size_t j = 0; j < DEPENDENCY_COUNT(member); j++)
			json_array_append_new(
			    needs, json_pack("{s:o, s:o}", "table",
			                     cli_json_string(
			                         TD_MEMBERS(subset)[DEPENDENCIES(member)[j].table].table->sql),
			                     "by", cli_json_string(DEPENDENCIES(member)[j].why)));
		json_array_append_new(tables, json_pack("{s:o, s:I, s:s?, s:o, s:o}", "table",
		                                        cli_json_string(member->table->sql), "rows",
		                                        (json_int_t)TD_ROW_COUNT(member->table), "reason",
		                                        member->reason, "needs", needs, "nulled",
		                                        cli_json_list(&member->nulled)));
	}
	return json_pack("{s:o}", "tables", tables);
}

int cli_explain(cli_context *cli, const td_files *files, const char *form)
{
	td_subset subset = {0};
	int status;

	if (!td_is_one_of(form, (const char *const[]){"", "tree", "mermaid", "dot", NULL}))
		cli_misuse("--explain takes tree, mermaid or dot, not \"%s\"", form);
	status = td_subset_plan(&subset, files, &cli->err);
	if (!status && cli->json)
		status = cli_print_json(as_json(&subset), &cli->err);
	else if (!status && (!*form || td_equal_nocase(form, "tree")))
		print_tree(&subset);
	else if (!status)
		print_graph(&subset, td_equal_nocase(form, "dot"));
	td_subset_free(&subset);
	return status;
}
