/* Shifted solves for a model that can list its Jacobian's entries. The matrix is assembled only if
 * a solve asks for it, so a model that is solved by products alone never pays for it. */
#pragma once

#include "common/matrix.h"
#include "worker/numerics/model.h"

struct jacobian_entry {
    uint32_t row, column;
    double value;
};

struct jacobian {
    /* Set by the model; the rest starts zeroed. `list` calls jacobian_add for every entry. */
    struct model *model;
    bool (*list)(struct model *model, struct jacobian *jacobian, struct error *err);

    struct jacobian_entry *entries;
    size_t count, room;
    bool is_current, lacks_memory;
    bool moved; /* an entry is not where it was in the list before */
    struct arena arena;
    struct matrix matrix;
    struct pencil *pencil;
};

void jacobian_release(struct jacobian *jacobian);

/* Entries come in any order, and repeated ones are summed. */
void jacobian_add(struct jacobian *jacobian, size_t row, size_t column, double value);

/* Must be called whenever `list` would give something else. */
static inline void jacobian_forget(struct jacobian *jacobian)
{
    jacobian->is_current = false;
}

/* Brings `matrix` up to date. */
bool jacobian_assemble(struct jacobian *jacobian, struct error *err);

/* x ← (I - shift J)⁻¹ x. */
bool jacobian_solve(struct jacobian *jacobian, bool transposed, double shift, double *x,
                    struct error *err);

/* Of a factorisation and a solve. Orders the matrix. */
struct model_costs jacobian_costs(struct jacobian *jacobian);
