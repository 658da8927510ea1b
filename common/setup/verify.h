/* Are config, files and sandbox sound and in step? */
#ifndef TD_VERIFY_H
#define TD_VERIFY_H

#include "flow/project.h"

typedef enum {
	TD_CHECK_PASSED,
	TD_CHECK_FAILED,
	TD_CHECK_WARNED,
	TD_CHECK_NOT_RUN /* for want of something that another check reports */
} td_verdict;

/* One check may fail several times. `finding->hint` is the remedy. */
typedef void (*td_check_fn)(const char *check, td_verdict verdict, const tdata_error *finding,
                            void *context);

typedef struct {
	td_project *project;
	td_check_fn report;
	void *context;
	int failures;
} td_verifier;

/* Runs every check that can be run. The config may hold bad values. */
void td_verify(td_verifier *verifier);

/* For the checks themselves. */
void td_check_pass(td_verifier *verifier, const char *check, const char *format, ...)
    TD_PRINTF(3, 4);
void td_check_fail(td_verifier *verifier, const char *check, const tdata_error *finding);
void td_check_skip(td_verifier *verifier, const char *check, const char *why);

#endif
