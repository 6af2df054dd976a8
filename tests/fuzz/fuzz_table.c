/* Delimited text in any encoding, under each way of choosing its columns. */
#include "client/input/formats/delimited/table.h"
#include "client/input/formats/text.h"
#include "tests/fuzz/arrays.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const columns[] = {"y", "2"};
    const struct user_clock plain = {0},
                            stamped =
                                user_clock_starting_at((struct timestamp){1700000000, 0, false});
    const struct table_options ways[] = {
        {0},
        {.width = 1},
        {.clock = &plain, .width = 3},
        {.clock = &stamped, .width = 2, .decimal = ','},
        {.clock = &stamped, .time = "t", .column_count = 2, .columns = columns},
        {.clock = &plain, .time = "2"},
    };
    struct slice text = {(const char *)data, size};
    struct arena arena = {0};
    struct error err;
    bool is_legacy;
    const bool is_text = text_decode(&text, &is_legacy, &arena, &err);
    for (size_t i = 0; is_text && i < sizeof ways / sizeof *ways; i++) {
        struct table table;
        if (!table_read(text, &ways[i], &table, &arena, &err))
            continue;
        for (size_t row = 1; row < table.array.shape[0]; row++)
            assert(table.lines[row - 1] < table.lines[row]);
        check_array(&table.array, &arena);
    }
    arena_release(&arena);
    return 0;
}
