/* Delimited text as rows of cells. */
#pragma once

#include "client/input/formats/slice.h"

/* A place in the text. A copy of it is a bookmark. */
struct cursor {
    const char *at, *end;
    size_t line;    /* of the next row */
    char separator; /* ' ' stands for any run of blanks */
};

/* A zeroed row is ready to be filled, again and again. */
struct row {
    struct cursor start;
    bool is_comment;     /* then its cells are what follows the comment's mark */
    bool has_overflowed; /* it has too many cells for the limit, or for memory */
    size_t count;
    size_t filled;       /* up to the last cell that is not empty */
    struct slice *cells; /* without quotes and outer blanks */
    size_t room;
};

/* Reads the next row that is not empty, or returns false at the end. */
bool rows_next(struct cursor *cursor, struct row *row);

/* The same, passing over comments. */
bool rows_next_content(struct cursor *cursor, struct row *row);

/* A cell beyond the row's end is empty. */
static inline struct slice row_cell(const struct row *row, size_t column)
{
    return column < row->count ? row->cells[column] : (struct slice){"", 0};
}

/* The column of the first cell that is not empty. */
size_t row_first_filled(const struct row *row);

void row_release(struct row *row);
