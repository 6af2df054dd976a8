/* Groups the bytes of numbers by significance. The signs and exponents of a smooth field are then
 * long runs, which LZ4 can shorten. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* planes[b count + i] = items[i size + b]. */
void shuffle(const uint8_t *items, size_t count, size_t size, uint8_t *planes);
void unshuffle(const uint8_t *planes, size_t count, size_t size, uint8_t *items);
