/* The L-BFGS-B 3.0 library of Zhu, Byrd, Lu, Nocedal and Morales. It is loaded when first needed,
 * since it brings BLAS and the Fortran runtime, which take longer to load than a small job runs. */
#include "broker/study/method.h"
#include "common/library.h"

#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Evaluations are dear, so keep many curvature pairs while they take little memory. */
    MANY_PAIRS = 30,
    FEW_PAIRS = 10,
    MOST_VARIABLES_FOR_MANY_PAIRS = 50000,
    TEXT_SIZE = 60, /* of the library's character arguments */
};

/* The library has no header. The two last arguments are Fortran's hidden string lengths. */
typedef void setulb_function(const int *n, const int *m, double *x, const double *lower,
                             const double *upper, const int *bound_kinds, double *f, double *g,
                             const double *factr, const double *pgtol, double *wa, int *iwa,
                             char *task, const int *iprint, char *csave, int *lsave, int *isave,
                             double *dsave, size_t task_size, size_t csave_size);

/* Everything that the library keeps between calls, under its own names. */
struct lbfgsb {
    char task[TEXT_SIZE], csave[TEXT_SIZE];
    int lsave[4], isave[44];
    double dsave[29];
    double wa[]; /* followed by the integers iwa[3n] and bound_kinds[n] */
};

void lbfgsb_prepare_process(void)
{
    (void)setenv("OPENBLAS_NUM_THREADS", "1", 1);
    /* The library prints a few remarks on unit 6 whatever it is told. Standard output is for
     * results, so make that unit standard error. */
    (void)setenv("GFORTRAN_STDOUT_UNIT", "7", 1);
    (void)setenv("GFORTRAN_STDERR_UNIT", "6", 1);
}

static setulb_function *find_setulb(struct error *err)
{
    setulb_function *setulb = NULL;
    const struct library_symbol symbol = {"setulb_", &setulb};
    return library_open("liblbfgsb.so.0", &symbol, 1, err) ? setulb : NULL;
}

static size_t pairs(size_t size)
{
    return size <= MOST_VARIABLES_FOR_MANY_PAIRS ? MANY_PAIRS : FEW_PAIRS;
}

static size_t workspace_doubles(size_t size)
{
    const size_t m = pairs(size);
    return (2 * m + 5) * size + 11 * m * m + 8 * m;
}

static size_t memory_bytes(size_t size)
{
    return sizeof(struct lbfgsb) + workspace_doubles(size) * sizeof(double) +
           4 * size * sizeof(int);
}

static bool lbfgsb_prepare(size_t size, size_t *memory_size, struct error *err)
{
    if (workspace_doubles(size) > INT_MAX)
        return fail(err, ERROR_INPUT,
                    "the controls' %zu numbers are too many for L-BFGS-B; "
                    "set optimize.method to descent",
                    size);
    if (!find_setulb(err))
        return fail_in(err, "optimize.method lbfgsb");
    *memory_size = memory_bytes(size);
    return true;
}

static int *integers(const struct search *search)
{
    struct lbfgsb *state = search->memory;
    return (int *)(void *)(state->wa + workspace_doubles(search->size));
}

static enum search_reply lbfgsb_step(struct search *search)
{
    struct lbfgsb *state = search->memory;
    const int n = (int)search->size, m = (int)pairs(search->size), silent = -1;
    const double never = 0; /* its own stopping tests are absolute, so ours replace them */
    int *iwa = integers(search);
    struct error unused; /* it was found before, and stays loaded */
    setulb_function *setulb = find_setulb(&unused);
    assert(setulb);
    setulb(&n, &m, search->z, search->lower, search->upper, iwa + 3 * search->size, &search->value,
           search->gradient, &never, &never, state->wa, iwa, state->task, &silent, state->csave,
           state->lsave, state->isave, state->dsave, TEXT_SIZE, TEXT_SIZE);
    if (strncmp(state->task, "FG", 2) == 0)
        return SEARCH_TRIAL;
    return strncmp(state->task, "NEW_X", 5) == 0 ? SEARCH_ACCEPTED : SEARCH_LOST;
}

static enum search_reply lbfgsb_start(struct search *search)
{
    static const int kind_codes[2][2] = {{0, 3}, {1, 2}}; /* by [has lower][has upper] */
    static const char start[] = {'S', 'T', 'A', 'R', 'T'};
    struct lbfgsb *state = search->memory;
    memset(state, 0, memory_bytes(search->size));
    int *kinds = integers(search) + 3 * search->size;
    for (size_t i = 0; i < search->size; i++)
        kinds[i] = kind_codes[search->lower[i] > -INFINITY][search->upper[i] < INFINITY];
    memset(state->task, ' ', TEXT_SIZE);
    memcpy(state->task, start, sizeof start);

    /* Its first request is for the start itself, which is filled in already. */
    return lbfgsb_step(search) == SEARCH_TRIAL ? lbfgsb_step(search) : SEARCH_LOST;
}

const struct search_method lbfgsb_method = {lbfgsb_prepare, lbfgsb_start, lbfgsb_step};
