/* Square sparse matrices: single entries, and sums of those whose patterns differ. */
#pragma once

#include "common/matrix.h"

/* A zero matrix with a place for every entry of a and of b. */
bool pattern_union(const struct matrix *a, const struct matrix *b, struct matrix *both,
                   struct arena *arena, struct error *err);

bool pattern_identity(size_t n, struct matrix *identity, struct arena *arena, struct error *err);

/* sum += factor a, where sum has a place for every entry of a. */
void pattern_add(struct matrix *sum, double factor, const struct matrix *a);

/* Zeroes the values, and keeps their places. */
void pattern_clear(struct matrix *a);

/* The entry's place, or NULL if it has none. */
double *pattern_find(const struct matrix *a, size_t row, size_t column);

/* 0 if it has no place. */
double pattern_entry(const struct matrix *a, size_t row, size_t column);

/* Whether a = aᵀ, but for the rounding with which assembly codes leave the two halves. */
bool pattern_is_symmetric(const struct matrix *a);
