/* The numeric types that binary files store. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct element {
    char kind; /* as in NumPy: 'f' floating, 'i' signed, 'u' unsigned */
    size_t size;
    bool is_swapped; /* its byte order is not this machine's */
};

bool element_is_known(struct element type);

/* The value at an address of any alignment. */
double element_value(struct element type, const char *at);
