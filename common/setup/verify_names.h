/* The checks of tverify on the tables, columns and rows that the config names. */
#ifndef TD_VERIFY_NAMES_H
#define TD_VERIFY_NAMES_H

#include "setup/checks.h"

/* `conn` is to any database that has the schema, or NULL. */
void td_check_table_names(td_verifier *verifier, PGconn *conn);
/* `loaded` is to one that the dump has been loaded into, or NULL. */
void td_check_row_names(td_verifier *verifier, PGconn *loaded);

#endif
