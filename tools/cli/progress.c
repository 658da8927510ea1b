#include "cli/progress.h"

#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/file.h"
#include "base/system.h"
#include "base/text.h"

#define DELAY_MS 1000
#define TICK_MS 100
#define MOST_NESTED 8
#define CLEAR "\r\033[K"

struct step {
	const char *doing;
	uint64_t total;
	_Atomic uint64_t tables, bytes; /* counted without the lock */
};

/* A thread draws it, as most of a step's time goes into waiting for the server. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct step steps[MOST_NESTED];
static const char *program;
static int depth;
static int64_t started, ended; /* the run of steps, and its latest one */
static bool is_shown, is_muted, has_thread;

static struct step *innermost(void)
{
	return &steps[(depth < MOST_NESTED ? depth : MOST_NESTED) - 1];
}

static void clear(void)
{
	if (is_shown)
		td_write_all(STDERR_FILENO, CLEAR, strlen(CLEAR));
	is_shown = false;
}

/* Allocates nothing, since the other thread may fork at any time. */
static void draw(const struct step *step, int64_t elapsed)
{
	uint64_t tables = step->tables, bytes = step->bytes;
	char counts[3][48] = {""}, text[256], line[sizeof(CLEAR) + sizeof(text)];
	struct winsize size = {0};

	if (tables)
		snprintf(counts[0], sizeof(counts[0]), "%" PRIu64 " table%s, ", tables, td_plural(tables));
	if (bytes)
		snprintf(counts[1], sizeof(counts[1]), step->total >= bytes ? "%s of " : "%s, ",
		         td_format_size(bytes).text);
	if (bytes && step->total >= bytes)
		snprintf(counts[2], sizeof(counts[2]), "%s, ", td_format_size(step->total).text);
	snprintf(text, sizeof(text), "%s: %s: %s%s%s%" PRId64 " s", program, step->doing, counts[0],
	         counts[1], counts[2], elapsed / 1000);
	/* A line that wraps could not be drawn over. */
	ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
	snprintf(line, sizeof(line), CLEAR "%.*s", size.ws_col ? size.ws_col - 1 : 79, text);
	td_write_all(STDERR_FILENO, line, strlen(line));
	is_shown = true;
}

static bool is_in_background(void)
{
	pid_t foreground = tcgetpgrp(STDERR_FILENO);

	return foreground >= 0 && foreground != getpgrp();
}

static void *tick(void *unused)
{
	for (;;) {
		td_sleep_ms(TICK_MS);
		pthread_mutex_lock(&lock);
		if (depth && !is_muted && td_now_ms() - started >= DELAY_MS && !is_in_background())
			draw(innermost(), td_now_ms() - started);
		pthread_mutex_unlock(&lock);
	}
	return unused;
}

/* Signals are for the main thread. */
static void start_thread(void)
{
	sigset_t all, old;
	pthread_t thread;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	if (!pthread_create(&thread, NULL, tick, NULL))
		pthread_detach(thread);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	has_thread = true;
}

static void begin(const char *doing, uint64_t total)
{
	pthread_mutex_lock(&lock);
	if (!has_thread)
		start_thread();
	/* Steps that follow one another closely are one wait to the user. */
	if (!depth++ && (!ended || td_now_ms() - ended > DELAY_MS))
		started = td_now_ms();
	*innermost() = (struct step){doing, total};
	pthread_mutex_unlock(&lock);
}

static void advance(uint64_t tables, uint64_t bytes)
{
	if (!depth)
		return;
	innermost()->tables += tables;
	innermost()->bytes += bytes;
}

static void end(void)
{
	pthread_mutex_lock(&lock);
	if (!--depth)
		clear();
	ended = td_now_ms();
	pthread_mutex_unlock(&lock);
}

const td_progress *cli_progress(const char *name)
{
	static const td_progress progress = {begin, advance, end};
	const char *terminal = td_getenv("TERM");

	program = name;
	return isatty(STDERR_FILENO) && terminal && strcmp(terminal, "dumb") != 0 ? &progress : NULL;
}

void cli_mute_progress(void)
{
	pthread_mutex_lock(&lock);
	is_muted = true;
	pthread_mutex_unlock(&lock);
}

void cli_hide_progress(void)
{
	pthread_mutex_lock(&lock);
	clear();
}

void cli_unhide_progress(void)
{
	pthread_mutex_unlock(&lock);
}
