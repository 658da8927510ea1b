/*
 * 64-bit FNV-1a, to notice that content changed. Not for use against an
 * adversary. Databases store these values, so the function must not change.
 */
#ifndef TD_HASH_H
#define TD_HASH_H

#include <stdint.h>
#include <string.h>

#include "base/pool.h"

#define TD_HASH_START UINT64_C(0xcbf29ce484222325)

static inline uint64_t td_hash(uint64_t hash, const void *bytes, size_t len)
{
	const unsigned char *byte = bytes;

	while (len--)
		hash = (hash ^ *byte++) * UINT64_C(0x100000001b3);
	return hash;
}

/* Includes the NUL, so that ("ab", "c") and ("a", "bc") differ. */
static inline uint64_t td_hash_text(uint64_t hash, const char *text)
{
	return td_hash(hash, text, strlen(text) + 1);
}

static inline uint64_t td_hash_list(uint64_t hash, const td_list *texts)
{
	for (size_t i = 0; i < texts->count; i++)
		hash = td_hash_text(hash, texts->items[i]);
	return hash;
}

static inline uint64_t td_hash_number(uint64_t hash, uint64_t number)
{
	for (int shift = 0; shift < 64; shift += 8) {
		unsigned char byte = (unsigned char)(number >> shift);

		hash = td_hash(hash, &byte, 1);
	}
	return hash;
}

/* Not FNV: eight bytes at a step. */
static inline uint64_t td_hash_word(uint64_t hash, uint64_t word)
{
	hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
	return (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15) + 1;
}

/* Not FNV either: four runs of words side by side, for a checksum at the speed of memory. */
static inline uint64_t td_hash_block(uint64_t hash, const void *bytes, size_t len)
{
	uint64_t lanes[4] = {1, 2, 3, 4}, words[4];
	const char *next = bytes;

	hash = td_hash_word(hash, len);
	for (; len >= sizeof(words); len -= sizeof(words), next += sizeof(words)) {
		memcpy(words, next, sizeof(words));
		lanes[0] = td_hash_word(lanes[0], words[0]);
		lanes[1] = td_hash_word(lanes[1], words[1]);
		lanes[2] = td_hash_word(lanes[2], words[2]);
		lanes[3] = td_hash_word(lanes[3], words[3]);
	}
	for (int i = 0; i < 4; i++)
		hash = td_hash_word(hash, lanes[i]);
	return td_hash(hash, next, len);
}

/* FNV's last bytes barely reach the high bits; spread them before hashes are summed. */
static inline uint64_t td_hash_finish(uint64_t hash)
{
	for (int round = 0; round < 2; round++)
		hash = (hash ^ hash >> 32) * UINT64_C(0x9e3779b97f4a7c15);
	return hash ^ hash >> 32;
}

/* For qsort() and bsearch(), on hashes or on structs that start with one. */
static inline int td_compare_hashes(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

#endif
