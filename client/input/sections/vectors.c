#include "client/input/sections/vectors.h"

#include "client/input/formulas/field.h"
#include "client/input/sections/source.h"

#include <math.h>

static bool is_on_grid(const struct loader *l, const struct vector_form *form)
{
    return form->is_state && l->problem->equation.nx > 0;
}

/* Whether the array's extents, leaving out those that are 1, are these. */
static bool has_extents(const struct array *array, size_t a, size_t b, size_t c)
{
    const size_t wanted[] = {a, b, c};
    size_t i = 0, k = 0;
    for (;; i++, k++) {
        while (i < array->rank && array->shape[i] == 1)
            i++;
        while (k < 3 && wanted[k] == 1)
            k++;
        if (i == array->rank || k == 3 || array->shape[i] != wanted[k])
            return i == array->rank && k == 3;
    }
}

static bool refuse_extents(struct loader *l, const struct node *node, const struct array *array,
                           const struct vector_form *form)
{
    char text[ARRAY_SHAPE_TEXT], other[ARRAY_SHAPE_TEXT];
    const char *shape = array_shape_text(array, text);
    const size_t n = form->length, nx = l->problem->equation.nx, ny = l->problem->equation.ny;
    if (array->rank == 2 && array->shape[1] == n && form->columns != 1)
        return source_refuse(l, node,
                             "%s is %s, but needs a row for each of the %zu unknowns; it "
                             "looks transposed",
                             form->name, shape, n);
    if (form->columns > 1)
        return source_refuse(l, node, "%s is %s, but must be %zu x %zu", form->name, shape, n,
                             form->columns);
    if (!is_on_grid(l, form))
        return source_refuse(l, node, "%s is %s, but must have %zu %s", form->name, shape, n,
                             form->columns == 1 ? "numbers" : "rows");
    const size_t fields = n / (nx * ny);
    const struct array wanted = fields == 1 ? (struct array){.rank = 2, .shape = {ny, nx}}
                                            : (struct array){.rank = 3, .shape = {fields, ny, nx}};
    const bool is_transposed = has_extents(array, fields, nx, ny) ||
                               has_extents(array, nx, ny, fields) ||
                               has_extents(array, ny, nx, fields);
    return source_refuse(l, node, "%s is %s, but on this grid it must be %s (%sny, nx)%s",
                         form->name, shape, array_shape_text(&wanted, other),
                         fields == 1 ? "" : "fields, ",
                         is_transposed ? "; it looks transposed" : "");
}

/* The columns that the array holds, or 0 if it does not fit. A lone number fills them all. */
static size_t count_columns(const struct loader *l, const struct array *array,
                            const struct vector_form *form)
{
    const size_t n = form->length, nx = l->problem->equation.nx, ny = l->problem->equation.ny;
    size_t columns = 0;
    if (array->rank == 0)
        return form->columns > 0 ? form->columns : 1;
    if (has_extents(array, n, 1, 1) ||
        (is_on_grid(l, form) && has_extents(array, n / (nx * ny), ny, nx)))
        columns = 1;
    else if (array->rank == 2 && array->shape[0] == n)
        columns = array->shape[1];
    else if (array->rank == 1 && n == 1)
        columns = array->count;
    return form->columns == 0 || form->columns == columns ? columns : 0;
}

static bool check_entries(struct loader *l, const struct node *node, const struct array *array,
                          const struct vector_form *form)
{
    if (!form->is_bound)
        return source_check_finite(l, node, array) && source_admit(l, node, array);
    for (size_t k = 0; k < array->count; k++)
        if (isnan(array->real[k]) || array->imaginary)
            return source_refuse(l, node, "a bound must be a real number, or `.inf` or `-.inf`");
    return true;
}

static bool evaluate_field(struct loader *l, const struct node *node, size_t length,
                           struct array *array)
{
    const size_t nx = l->problem->equation.nx, ny = l->problem->equation.ny;
    struct error err;
    const struct expression *expression = expression_parse(node->text, "xy", &l->scratch, &err);
    if (!expression)
        return loader_mistake(l, node, "this is no file, and no expression: %s", err.text);
    *array = (struct array){.rank = 1, .shape = {length}};
    if (!array_alloc_dense(array, false, &l->scratch, &err) ||
        !field_evaluate(expression, nx, ny, array->real, &err))
        return loader_mistake(l, node, "%s", err.text);
    for (size_t k = nx * ny; k < length; k++)
        array->real[k] = array->real[k - nx * ny];
    return true;
}

static bool read_columns(struct loader *l, const struct node *node, struct vector_form *form,
                         struct array *array);

static bool read_fields(struct loader *l, const struct node *list, const struct vector_form *form,
                        struct array *array)
{
    struct error err;
    *array = (struct array){.rank = 1, .shape = {form->length}};
    if (!array_alloc_dense(array, loader_parts(l) == 2 && !form->is_bound, &l->scratch, &err))
        return loader_mistake(l, list, "%s", err.text);
    struct vector_form each = *form;
    each.length /= list->count;
    each.columns = 1;
    bool ok = true;
    for (size_t f = 0; f < list->count; f++) {
        struct array field;
        ok = read_columns(l, list->items[f], &each, &field) && ok;
        for (size_t i = 0; ok && i < each.length; i++) {
            array->real[f * each.length + i] = field.real[field.rank > 0 ? i : 0];
            if (field.imaginary && array->imaginary)
                array->imaginary[f * each.length + i] = field.imaginary[field.rank > 0 ? i : 0];
        }
    }
    return ok;
}

static bool is_formula(struct loader *l, const struct node *node)
{
    struct number number;
    struct error ignored;
    return node->kind == NODE_SCALAR && !loader_parse_number(l, node->text, &number, &ignored) &&
           !source_is_file(l, node);
}

static bool read_numbers(struct loader *l, const struct node *node, const struct vector_form *form,
                         struct array *array)
{
    const bool has_formula =
        is_formula(l, node->kind == NODE_LIST && node->count > 0 ? node->items[0] : node);
    if (form->length == 0 && has_formula)
        return false; /* whether it makes sense depends on a model that is itself mistaken */
    if (!is_on_grid(l, form) || form->length == 0)
        return source_array(l, node, form->columns, array);
    const size_t fields = form->length / (l->problem->equation.nx * l->problem->equation.ny);
    if (node->kind == NODE_LIST && node->count == fields && (has_formula || fields < form->length))
        return read_fields(l, node, form, array);
    if (node->kind == NODE_LIST && has_formula)
        return loader_mistake(l, node, "this lists %zu expressions, but the model has %zu field%s",
                              node->count, fields, fields == 1 ? "" : "s");
    return has_formula
               ? evaluate_field(l, node, form->length, array)
               : source_array(l, node, form->columns > 0 ? l->problem->equation.nx : 0, array);
}

/* Gives a dense array of `length` rows, or a lone number. */
static bool read_columns(struct loader *l, const struct node *node, struct vector_form *form,
                         struct array *array)
{
    if (!read_numbers(l, node, form, array) || !check_entries(l, node, array, form) ||
        form->length == 0)
        return false;
    const size_t columns = count_columns(l, array, form);
    if (columns == 0)
        return refuse_extents(l, node, array, form);
    form->columns = columns;
    return source_make_dense(l, node, array);
}

static void store_columns(const struct array *array, const struct vector_form *form, size_t parts,
                          double *vector)
{
    const double *imaginary = form->is_bound ? array->real : array->imaginary;
    for (size_t i = 0; i < form->length; i++) {
        for (size_t j = 0; j < form->columns; j++) {
            const size_t k = array->rank > 0 ? i * form->columns + j : 0;
            double *column = vector + j * parts * form->length;
            /* Large shapes are mostly zeros, and memory that is never touched costs nothing. */
            if (array->real[k] != 0)
                column[i] = array->real[k];
            if (parts == 2 && imaginary)
                column[form->length + i] = imaginary[k];
        }
    }
}

double *vectors_read(struct loader *l, const struct node *node, struct vector_form *form)
{
    if (!node)
        return arena_doubles(&l->problem->arena, loader_parts(l) * form->length, form->columns);
    struct array array;
    double *vector = NULL;
    if (read_columns(l, node, form, &array))
        vector =
            loader_alloc(l, node, loader_parts(l) * form->length * form->columns, sizeof *vector);
    if (vector)
        store_columns(&array, form, loader_parts(l), vector);
    arena_release(&l->scratch);
    return vector;
}
