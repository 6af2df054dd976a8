#include "client/input/formats/delimited/table.h"

#include "client/input/formats/delimited/cell.h"
#include "client/input/formats/delimited/layout.h"
#include "client/input/formats/delimited/separator.h"

#include <string.h>

enum {
    GAPS_ALLOWED = 1 << 24 /* cells that short rows may leave out, beyond one for each byte */
};

/* The first cell of some sort; its line is 0 if there is none. */
struct witness {
    size_t line;
    struct slice text;
};

/* What the cells say about one of the two decimal marks. */
struct evidence {
    struct witness needs;   /* makes sense only under this mark */
    struct witness groups;  /* 1,234 for the point: thousands under this mark, but not the other */
    bool is_shown_grouping; /* 1,234.5 for the point */
};

static void witness(struct witness *witness, const struct row *row, struct slice text)
{
    if (witness->line == 0)
        *witness = (struct witness){row->start.line, text};
}

static void weigh(struct evidence evidence[2], const struct row *row, struct slice text)
{
    const struct cell readings[] = {cell_read(text, '.'), cell_read(text, ',')};
    for (size_t i = 0; i < 2; i++) {
        if (readings[i].kind != CELL_NUMBER)
            continue;
        if (readings[1 - i].kind != CELL_NUMBER) {
            witness(&evidence[i].needs, row, text);
            evidence[i].is_shown_grouping |= readings[i].is_grouped;
        } else if (readings[i].is_grouped) {
            witness(&evidence[i].groups, row, text);
        }
    }
}

static bool find_mark(const struct table_layout *layout, struct row *row, char *mark,
                      struct error *err)
{
    struct evidence evidence[2] = {0};
    const struct evidence *point = &evidence[0], *comma = &evidence[1];
    for (struct cursor cursor = layout->top.data; layout_next(layout, &cursor, row);)
        for (size_t i = 0; i < layout->width; i++)
            weigh(evidence, row, row_cell(row, layout->columns[i]));
    if (point->needs.line > 0 && comma->needs.line > 0)
        return fail(err, ERROR_INPUT,
                    "line %zu has a decimal point in `%.*s`, but line %zu has a decimal "
                    "comma in `%.*s`; use one mark throughout",
                    point->needs.line, slice_shown(point->needs.text), point->needs.text.data,
                    comma->needs.line, slice_shown(comma->needs.text), comma->needs.text.data);
    /* Spreadsheets separate by semicolons because the comma is their decimal mark. */
    const bool is_comma = comma->needs.line > 0 || (point->needs.line == 0 && point->groups.line &&
                                                    layout->top.data.separator == ';');
    const struct evidence *chosen = is_comma ? comma : point;
    *mark = is_comma ? ',' : '.';
    return chosen->groups.line == 0 || chosen->is_shown_grouping ||
           fail(err, ERROR_INPUT,
                "line %zu: the mark in `%.*s` may be decimal or may separate thousands; say "
                "which with `decimal: comma` or `decimal: point` beside `table`",
                chosen->groups.line, slice_shown(chosen->groups.text), chosen->groups.text.data);
}

static bool may_have_decimal_commas(struct cursor data)
{
    return memchr(data.at, data.separator == ',' ? '"' : ',', (size_t)(data.end - data.at));
}

static bool read_time(struct slice text, struct cell *cell, const struct user_clock *clock,
                      struct error *err)
{
    if (cell->kind == CELL_STAMP) {
        cell->number = (struct number){0};
        return user_clock_read_stamp(clock, cell->stamp, &cell->number.real, err);
    }
    if (cell->kind == CELL_GAP)
        return fail(err, ERROR_INPUT, "the time is missing");
    if (cell->kind == CELL_TEXT || cell->number.is_complex)
        return fail(err, ERROR_INPUT,
                    "`%.*s` is not a time; write a number, or a timestamp such as "
                    "2024-03-01T14:30:00",
                    slice_shown(text), text.data);
    cell->number.real = user_clock_read_number(clock, cell->number.real);
    return true;
}

static bool read_row(const struct table_layout *layout, const struct row *row,
                     const struct table_options *options, struct table *table, size_t index,
                     struct arena *arena, struct error *err)
{
    for (size_t i = 0; i < layout->width; i++) {
        const struct slice text = row_cell(row, layout->columns[i]);
        struct cell cell = cell_read(text, options->decimal);
        table->has_timestamps |= cell.kind == CELL_STAMP;
        bool ok = true;
        if (i == 0 && options->clock)
            ok = read_time(text, &cell, options->clock, err);
        else if (cell.kind == CELL_TEXT || cell.kind == CELL_STAMP)
            ok = fail(err, ERROR_INPUT, "`%.*s` is not a number%s", slice_shown(text), text.data,
                      options->clock && index == 0 && options->column_count == 0
                          ? "; to leave a column out, choose the others with `columns`"
                          : "");
        if (!ok || !array_set(&table->array, index * layout->width + i, cell.number, arena, err))
            return fail_in(err, "line %zu, column %zu", row->start.line, layout->columns[i] + 1);
    }
    return true;
}

static bool read_rows(const struct table_layout *layout, struct table_options options,
                      struct row *row, struct table *table, struct arena *arena, struct error *err)
{
    if (!options.decimal && !may_have_decimal_commas(layout->top.data))
        options.decimal = '.';
    if (layout->rows * layout->width >
        (size_t)(layout->top.data.end - layout->top.data.at) + GAPS_ALLOWED)
        return fail(err, ERROR_INPUT, "its %zu rows are far too short for %zu columns",
                    layout->rows, layout->width);
    if (!options.decimal && !find_mark(layout, row, &options.decimal, err))
        return false;
    *table = (struct table){
        .array = {.rank = 2, .shape = {layout->rows, layout->width}},
        .lines = arena_alloc(arena, layout->rows, sizeof *table->lines),
        .short_line = layout->short_line,
    };
    if (!array_alloc_dense(&table->array, false, arena, err))
        return false;
    struct cursor cursor = layout->top.data;
    for (size_t index = 0; layout_next(layout, &cursor, row); index++) {
        table->lines[index] = row->start.line;
        if (!read_row(layout, row, &options, table, index, arena, err))
            return false;
    }
    return true;
}

/* Two columns of whole numbers under no heading of two names may be one with decimal commas. */
static bool may_be_one_column(const struct table_layout *layout)
{
    const struct cursor data = layout->top.data;
    return data.separator == ',' && layout->width == 2 && layout->rows > 1 &&
           layout->top.header.filled < 2 && !memchr(data.at, '.', (size_t)(data.end - data.at));
}

static bool find_layout(struct slice text, const struct table_options *options,
                        struct table_layout *layout, struct error *err)
{
    struct cursor start = separator_find(text);
    const bool ok = layout_find(start, options, layout, err);
    if (options->width != 1 || start.separator != ',' || (ok && !may_be_one_column(layout)))
        return ok;
    layout_release(layout);
    start.separator = ';';
    return layout_find(start, options, layout, err);
}

/* Noughts and ones are a plausible matrix, but a poor set of decimals. */
static bool has_long_second_column(const struct array *array)
{
    for (size_t k = 1; k < array->count; k += 2)
        if (array->real[k] > 1)
            return true;
    return false;
}

bool table_read(struct slice text, const struct table_options *options, struct table *table,
                struct arena *arena, struct error *err)
{
    struct table_layout layout;
    struct row row = {0};
    const bool ok = find_layout(text, options, &layout, err) &&
                    read_rows(&layout, *options, &row, table, arena, err);
    if (ok && !options->clock && may_be_one_column(&layout))
        table->may_be_one_column = has_long_second_column(&table->array);
    row_release(&row);
    layout_release(&layout);
    return ok;
}
