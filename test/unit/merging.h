/* Merges of small files, written without their preamble. */
#ifndef MERGING_H
#define MERGING_H

#include "merge/merge.h"
#include <criterion/criterion.h>

extern td_pool pool;
extern td_merge merge;
extern tdata_error err;
extern const char *settings;  /* the config */
extern const char *whole;     /* the last result */
extern void (*consult)(void); /* adds what git would tell */

void read_into(td_document *document, const char *body, int file);
/* Only the rows, conflicts and sequences of the result, on one line; or the error. */
const char *merged(int favour, const char *base, const char *ours, const char *theirs);

#define CONFLICT(index, expected) cr_assert_str_eq(merge.conflicts.items[index], expected)
#define MERGES(base, ours, theirs, expected)                                                       \
	cr_assert_str_eq(merged(0, base, ours, theirs), expected)
#define SETTLES(favour, base, ours, theirs, expected)                                              \
	cr_assert_str_eq(merged(favour, base, ours, theirs), expected)

#define T(rows) "-- key: id\nINSERT INTO s.t (id, a, b) VALUES " rows ";\n"
#define USERS(rows, last)                                                                          \
	"-- key: id from s.uq\n-- unique: name\nINSERT INTO s.users (id, name) VALUES " rows           \
	";\nSELECT setval('s.uq', " #last ");\n"
#define ORDERS(rows)                                                                               \
	"-- key: id from s.oq\n-- references: user_id -> s.users (id)\nINSERT INTO s.orders (id, "     \
	"user_id) VALUES " rows ";\n"

#endif
