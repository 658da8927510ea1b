/* Seeded choices for property tests. TEST_SEED tries other cases; a failure names its seed. */
#ifndef SUPPORT_RANDOM_H
#define SUPPORT_RANDOM_H

#include <stdint.h>

/* Starts case number `round`, and returns its seed. */
unsigned seed_round(unsigned round);
/* From 0 to `count` - 1. */
unsigned pick(unsigned count);

#define PICK(array) ((array)[pick(sizeof(array) / sizeof((array)[0]))])

#endif
