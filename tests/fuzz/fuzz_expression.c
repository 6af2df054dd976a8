/* The expression parser, and the bounds and the search for landmarks that follow it. */
#include "client/input/formulas/landmarks.h"
#include "client/input/formulas/range.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <string.h>

static void check_landmarks(const struct expression *expression)
{
    struct landmarks landmarks;
    struct error err;
    if (landmarks_find(&(struct signal){1, &expression, -1, 3}, &landmarks, &err)) {
        const struct times *breaks = &landmarks.breaks;
        assert(breaks->at[0] > 0 && breaks->at[breaks->count - 1] == 3);
    }
    landmarks_release(&landmarks);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct error err;
    char *text = arena_alloc(&arena, size + 1, 1);
    const struct expression *expression =
        text ? expression_parse(memcpy(text, data, size), "t", &arena, &err) : NULL;
    if (expression) {
        const struct range bounds = range_of(expression, (struct range){-0.25L, 1.5L});
        (void)expression_value(expression, &(long double){0.7L});
        assert(!(bounds.low > bounds.high));
        /* A search takes far longer than the rest, so only some inputs get one. */
        if (data[size - 1] == ' ')
            check_landmarks(expression);
    }
    arena_release(&arena);
    return 0;
}
