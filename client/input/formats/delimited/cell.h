/* What one cell of a table says. */
#pragma once

#include "client/input/formats/number.h"
#include "client/input/formats/user_clock.h"

enum cell_kind {
    CELL_TEXT,
    CELL_GAP, /* empty, NaN, NA, #N/A and the like */
    CELL_NUMBER,
    CELL_STAMP,
};

struct cell {
    enum cell_kind kind;
    struct number number;
    bool is_grouped; /* the other of point and comma separates its thousands */
    struct timestamp stamp;
};

/* `mark` is the decimal mark, '.' or ','. */
struct cell cell_read(struct slice text, char mark);

/* Its kind under whichever mark makes sense of it. */
enum cell_kind cell_kind(struct slice text);

/* Whether it is this number, in plain digits. */
bool cell_is_whole(struct slice cell, size_t value);
