/* Messages go to stderr and results to stdout, in colour only on a terminal. */
#ifndef CLI_OUTPUT_H
#define CLI_OUTPUT_H

#include <jansson.h>
#include <stdio.h>

#include "base/pool.h"

#define CLI_RED "\033[31m"
#define CLI_GREEN "\033[32m"
#define CLI_YELLOW "\033[33m"
#define CLI_BOLD "\033[1m"
#define CLI_PLAIN "\033[0m"

enum {
	EXIT_FINE = 0,
	EXIT_FOUND = 1, /* a difference, a failed check, a conflict */
	EXIT_TROUBLE = 2
};

void cli_set_name(const char *name);
const char *cli_name(void);
/* `code`, or "" where there is to be no colour. */
const char *cli_colour(FILE *stream, const char *code);

/* A tdata_log_fn. */
void cli_log(tdata_log_level level, const char *message, void *context);
void cli_print_error(const tdata_error *err);
_Noreturn void cli_misuse(const char *format, ...) TD_PRINTF(1, 2);
bool cli_ask(const tdata_error *risk);

/* Bytes that are not UTF-8 become U+FFFD. */
json_t *cli_json_text(const char *text, size_t len);
json_t *cli_json_string(const char *text);
json_t *cli_json_list(const td_list *texts);
/* Prints the value, and releases it. */
int cli_print_json(json_t *value, tdata_error *err);

#endif
