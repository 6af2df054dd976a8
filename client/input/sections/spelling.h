/* What a misspelt word was meant to be. */
#pragma once

#include <stddef.h>

/* The first of the words that are fewest slips away, or NULL if none is near. */
const char *spelling_nearest(const char *typed, const char *const *words, size_t count);
