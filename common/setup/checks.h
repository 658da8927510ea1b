/* How the checks of tverify report. */
#ifndef TD_CHECKS_H
#define TD_CHECKS_H

#include "project/project.h"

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

void td_check_pass(td_verifier *verifier, const char *check, const char *format, ...)
    TD_PRINTF(3, 4);
void td_check_fail(td_verifier *verifier, const char *check, const tdata_error *finding);
void td_check_skip(td_verifier *verifier, const char *check, const char *why);

#endif
