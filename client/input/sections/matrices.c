#include "client/input/sections/matrices.h"

#include "client/input/formats/compress.h"
#include "client/input/sections/source.h"

/* A number or a flat list is one row. */
static bool read_matrix(struct loader *l, const struct node *node, const char *name,
                        struct array *array)
{
    char shape[ARRAY_SHAPE_TEXT];
    if (!source_array(l, node, l->unknowns, array) || !source_admit(l, node, array))
        return false;
    if (array->rank < 2) {
        array->rank = 2;
        array->shape[0] = 1;
        array->shape[1] = array->count;
    }
    const size_t most = PROBLEM_SIZE_LIMIT / loader_parts(l);
    if (array->rank > 2 || array->shape[0] == 0 || array->shape[1] == 0 || array->shape[0] > most)
        return source_refuse(l, node, "%s is %s, but must be a matrix of 1 to %zu rows", name,
                             array_shape_text(array, shape), most);
    return source_check_finite(l, node, array);
}

static bool store_matrix(struct loader *l, const struct node *node, const struct array *array,
                         struct matrix *matrix)
{
    struct error err;
    return compress_rows(array, loader_parts(l) == 2, matrix, &l->problem->arena, &err) ||
           source_refuse(l, node, "%s", err.text);
}

bool matrices_read_operator(struct loader *l, const struct node *node, const char *name,
                            struct matrix *matrix)
{
    struct array a;
    const size_t n = l->unknowns;
    bool ok = read_matrix(l, node, name, &a);
    if (ok && n > 0 && (a.shape[0] != n || a.shape[1] != n))
        ok = source_refuse(l, node, "%s is %zu x %zu, but must be %zu x %zu like A", name,
                           a.shape[0], a.shape[1], n, n);
    if (ok && a.shape[0] != a.shape[1])
        ok = source_refuse(l, node, "%s is %zu x %zu, but must be square", name, a.shape[0],
                           a.shape[1]);
    ok = ok && store_matrix(l, node, &a, matrix);
    arena_release(&l->scratch);
    return ok;
}

static bool orient_sensors(struct loader *l, const struct node *node, struct array *c)
{
    const size_t n = l->unknowns;
    if (c->shape[1] == n)
        return true;
    if (c->shape[0] != n || c->shape[1] != 1)
        return source_refuse(l, node,
                             "C is %zu x %zu, but needs a column for each of the %zu "
                             "unknowns%s",
                             c->shape[0], c->shape[1], n,
                             c->shape[0] == n ? "; it looks transposed" : "");
    /* One column is one sensor, written on end. */
    uint32_t *row = c->row;
    c->row = c->column;
    c->column = row;
    c->shape[0] = 1;
    c->shape[1] = n;
    return true;
}

size_t matrices_read_sensors(struct loader *l, const struct node *map, struct matrix *matrix)
{
    const struct node *node = node_get(map, "C");
    if (!node)
        return l->unknowns;
    struct array c;
    const bool ok = read_matrix(l, node, "C", &c) && l->unknowns > 0 &&
                    orient_sensors(l, node, &c) && store_matrix(l, node, &c, matrix);
    arena_release(&l->scratch);
    return ok ? c.shape[0] : 0;
}
