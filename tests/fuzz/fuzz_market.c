/* Matrix Market, under gzip or not; and the number scanner against the C library's. */
#include "client/input/formats/gzip.h"
#include "client/input/formats/market.h"
#include "client/input/formats/number.h"
#include "tests/fuzz/arrays.h"
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void check_number(struct slice text, struct arena *arena)
{
    double value;
    const char *end = number_scan(text.data, text.data + text.size, &value);
    char *copy = end ? arena_alloc(arena, text.size + 1, 1) : NULL;
    if (!copy)
        return;
    memcpy(copy, text.data, (size_t)(end - text.data));
    char *fortran = strpbrk(copy, "dD");
    if (fortran)
        *fortran = 'e';
    const double expected = strtod(copy, NULL);
    assert(value == expected || (isnan(value) && isnan(expected)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct slice text = {(const char *)data, size};
    struct arena arena = {0};
    struct array array;
    struct error err;
    check_number(text, &arena);
    if (gzip_unpack(&text, &arena, &err) && market_read(text, &array, &arena, &err))
        check_array(&array, &arena);
    arena_release(&arena);
    return 0;
}
