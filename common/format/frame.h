/* Checks that a file is a dump that we can read, and whole. Private to the reader. */
#ifndef TD_FRAME_H
#define TD_FRAME_H

#include "format/lexer.h"

/* Zero-initialize. */
typedef struct {
	const char *awaited; /* the closing comment that the opening one promised */
	bool begun;          /* looks like the start of a dump, so something must follow */
	bool has_statements;
} td_frame;

/* Call with each token that stands between statements or starts one, and with the end. */
int td_frame_check(td_frame *frame, const td_lexer *lexer, const td_token *token, tdata_error *err);

#endif
