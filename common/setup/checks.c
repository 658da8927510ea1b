#include "setup/checks.h"

#include <stdio.h>

void td_check_pass(td_verifier *verifier, const char *check, const char *format, ...)
{
	tdata_error finding = {.sqlstate = ""};
	va_list args;

	va_start(args, format);
	vsnprintf(finding.message, sizeof(finding.message), format, args);
	va_end(args);
	verifier->report(check, TD_CHECK_PASSED, &finding, verifier->context);
}

void td_check_fail(td_verifier *verifier, const char *check, const tdata_error *finding)
{
	verifier->failures++;
	verifier->report(check, TD_CHECK_FAILED, finding, verifier->context);
}

void td_check_skip(td_verifier *verifier, const char *check, const char *why)
{
	tdata_error finding;

	td_fail(&finding, "%s", why);
	verifier->report(check, TD_CHECK_NOT_RUN, &finding, verifier->context);
}
