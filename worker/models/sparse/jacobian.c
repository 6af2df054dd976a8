#include "worker/models/sparse/jacobian.h"

#include "worker/models/sparse/factor.h"
#include "worker/models/sparse/pattern.h"
#include "worker/models/sparse/pencil.h"

#include <math.h>
#include <stdlib.h>

enum {
    FIRST_ROOM = 256
};

static void drop_pattern(struct jacobian *j)
{
    pencil_destroy(j->pencil);
    j->pencil = NULL;
    arena_release(&j->arena);
}

void jacobian_release(struct jacobian *j)
{
    drop_pattern(j);
    free(j->entries);
}

static bool grow(struct jacobian *j)
{
    const size_t room = j->room > 0 ? 2 * j->room : FIRST_ROOM;
    struct jacobian_entry *entries = reallocarray(j->entries, room, sizeof *entries);
    if (!entries)
        return false;
    for (size_t k = j->room; k < room; k++)
        entries[k] = (struct jacobian_entry){0};
    j->entries = entries;
    j->room = room;
    return true;
}

void jacobian_add(struct jacobian *j, size_t row, size_t column, double value)
{
    if (j->count == j->room && !grow(j)) {
        j->lacks_memory = true;
        return;
    }
    struct jacobian_entry *entry = &j->entries[j->count++];
    j->moved = j->moved || entry->row != row || entry->column != column;
    *entry = (struct jacobian_entry){(uint32_t)row, (uint32_t)column, value};
}

/* The entries' places by column, unsorted and with repeats. */
static bool collect_columns(const struct jacobian *j, struct matrix *columns, struct arena *arena,
                            struct error *err)
{
    const size_t n = j->model->size;
    if (!matrix_alloc(columns, n, n, j->count, arena, err))
        return false;
    for (size_t k = 0; k < j->count; k++)
        columns->start[j->entries[k].column]++;
    for (size_t i = 0; i < n; i++)
        columns->start[i + 1] += columns->start[i];
    for (size_t k = 0; k < j->count; k++)
        columns->column[--columns->start[j->entries[k].column]] = j->entries[k].row;
    return true;
}

static void remove_repeats(struct matrix *a)
{
    size_t kept = 0;
    size_t k = 0;
    for (size_t i = 0; i < a->rows; i++) {
        for (; k < a->start[i + 1]; k++) {
            if (kept == a->start[i] || a->column[kept - 1] != a->column[k])
                a->column[kept++] = a->column[k];
        }
        a->start[i + 1] = kept;
    }
}

static bool build_pattern(struct jacobian *j, struct error *err)
{
    struct arena scratch = {0};
    struct matrix columns;
    /* Transposing sorts each row. */
    const bool ok = collect_columns(j, &columns, &scratch, err) &&
                    matrix_transpose(&columns, &j->matrix, &j->arena, err);
    arena_release(&scratch);
    if (!ok)
        return false;
    remove_repeats(&j->matrix);
    j->pencil = pencil_new(NULL, &j->matrix, err);
    return j->pencil != NULL;
}

bool jacobian_assemble(struct jacobian *j, struct error *err)
{
    if (j->is_current)
        return true;
    const size_t before = j->count;
    j->count = 0;
    j->moved = j->lacks_memory = false;
    const bool listed = j->list(j->model, j, err) && (!j->lacks_memory || fail_memory(err));
    if (!listed || j->moved || j->count != before)
        drop_pattern(j);
    if (!listed || (!j->pencil && !build_pattern(j, err)))
        return false;

    pattern_clear(&j->matrix);
    for (const struct jacobian_entry *e = j->entries; e < j->entries + j->count; e++)
        *pattern_find(&j->matrix, e->row, e->column) += e->value;
    pencil_forget(j->pencil);
    j->is_current = true;
    return true;
}

bool jacobian_solve(struct jacobian *j, bool transposed, double shift, double *x, struct error *err)
{
    return jacobian_assemble(j, err) && pencil_solve(j->pencil, transposed, shift, x, err);
}

struct model_costs jacobian_costs(struct jacobian *j)
{
    struct error ignored;
    return jacobian_assemble(j, &ignored)
               ? pencil_costs(j->pencil)
               : factor_costs((double)j->model->size, INFINITY, INFINITY);
}
