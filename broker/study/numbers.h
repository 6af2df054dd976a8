/* The little algebra that the tasks need. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The 2-norm, without overflow or underflow. */
double numbers_norm(size_t size, const double *x);

/* A unit vector that depends only on the seed, and shares no symmetry with any problem. */
void numbers_random_direction(size_t size, uint64_t seed, double *direction);
