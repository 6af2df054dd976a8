/* Times the inner loops on square grids, and compares the bytes that each must move with what
 * y += a x moves through as much memory: the bandwidth of whichever cache that fits in.
 *
 *     bench_kernels [SIDE...] */
#include "common/clock.h"
#include "worker/models/models.h"
#include "worker/models/noise.h"
#include "worker/numerics/vector.h"
#include "worker/numerics/vector_sets.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BASIS = 32,  /* vectors that a combination reads */
    RESULTS = 8, /* and writes */
    VECTORS = BASIS + RESULTS + 1,
    ROUNDS = 15,
    NEIGHBOURS = 5,
    SMALLEST_SIDE = 3,
    LARGEST_SIDE = 2048,
    LARGEST_FACTORISED = 128,
};

static const double ROUND_SECONDS = 1e-3;

struct bench {
    size_t n; /* numbers in a vector */
    struct block vectors;
    struct model *model;
    double weights[BASIS * RESULTS];
    double shift;
    size_t calls;
    struct error err;
};

typedef void kernel(struct bench *);

static double time_calls(struct bench *b, kernel *run, size_t calls)
{
    const double start = clock_monotonic();
    for (size_t k = 0; k < calls; k++, b->calls++)
        run(b);
    return (clock_monotonic() - start) / (double)calls;
}

/* The best round: whatever else the machine does can only add time. */
static double best_seconds(struct bench *b, kernel *run)
{
    (void)time_calls(b, run, 1);
    double best = time_calls(b, run, 1);
    const size_t calls = (size_t)(ROUND_SECONDS / best) + 1;
    for (int k = 0; k < ROUNDS; k++)
        best = fmin(best, time_calls(b, run, calls));
    return best;
}

static double *vector(const struct bench *b, size_t j)
{
    return block_vector(b->vectors, j);
}

static void stream(struct bench *b)
{
    vector_add(b->n, 1e-9, b->vectors.data, b->vectors.data + vector_stride(b->n));
}

/* A step of a three-term recurrence with its sum, whose terms neither grow nor decay. */
static void recurrence(struct bench *b)
{
    double *older = vector(b, b->calls % 2);
    const struct product p = {
        .alpha = 1e-12,
        .beta = 1,
        .gamma = -1,
        .weight = 1e-9,
        .x = vector(b, 1 - b->calls % 2),
        .previous = older,
        .out = older,
        .sum = vector(b, 2),
    };
    b->model->operations->product(b->model, false, &p);
}

static void rhs(struct bench *b)
{
    (void)b->model->operations->rhs(b->model, 0, vector(b, 0), vector(b, 1), &b->err);
}

static void adjoint(struct bench *b)
{
    (void)b->model->operations->adjoint(b->model, 0, vector(b, 0), vector(b, 2), vector(b, 1),
                                        &b->err);
}

static void combine_one(struct bench *b)
{
    block_combine(b->n, block_part(b->vectors, 0, BASIS), b->weights, BASIS, false,
                  block_part(b->vectors, BASIS, 1));
}

static void combine_many(struct bench *b)
{
    block_combine(b->n, block_part(b->vectors, 0, BASIS), b->weights, BASIS, false,
                  block_part(b->vectors, BASIS, RESULTS));
}

static void dots(struct bench *b)
{
    double results[BASIS];
    block_dots(b->n, block_part(b->vectors, 0, BASIS), vector(b, BASIS), results);
}

static void solve(struct bench *b)
{
    vector_scale(b->n, 1, vector(b, 0), vector(b, 1));
    (void)b->model->operations->shifted_solve(b->model, false, b->shift, vector(b, 1), &b->err);
}

static void factorise(struct bench *b)
{
    b->shift *= 1.01;
    solve(b);
}

/* The kernel touches `touched` vectors, and makes `moves` reads or writes of a whole one. */
static void report(struct bench *b, const char *name, kernel *run, size_t touched, size_t moves)
{
    const size_t n = b->n;
    for (size_t i = 0; i < touched * b->vectors.stride; i++)
        b->vectors.data[i] = noise_at(i);
    const double seconds = best_seconds(b, run);
    const double rate = (double)(moves * n * sizeof(double)) / seconds;
    b->n = touched * n / 2;
    const double bandwidth = (double)(3 * b->n * sizeof(double)) / best_seconds(b, stream);
    b->n = n;
    printf("%-34s %10.1f %7.1f %9.1f %5.0f %%\n", name, 1e6 * seconds, 1e-9 * rate,
           1e-9 * bandwidth, 100 * rate / bandwidth);
}

static void report_solves(struct bench *b, size_t side)
{
    const struct model_costs costs = b->model->operations->costs(b->model, true);
    printf("  %-32s %10.1f\n", "as modelled", 1e6 * costs.product_seconds);
    if (side > LARGEST_FACTORISED)
        return;
    b->shift = 0.01;
    printf("  %-32s %10.1f   (modelled: %.1f)\n", "shifted solve", 1e6 * best_seconds(b, solve),
           1e6 * costs.solve_seconds);
    printf("  %-32s %10.1f   (modelled: %.1f)\n", "factorisation",
           1e6 * time_calls(b, factorise, 2), 1e6 * costs.factor_seconds);
}

/* The periodic Laplacian. Numbering the unknowns by `place` leaves its work as it is. */
static bool laplacian(struct problem *problem, size_t side, const size_t *place, struct error *err)
{
    const size_t n = side * side;
    struct matrix unsorted;
    if (!matrix_alloc(&unsorted, n, n, NEIGHBOURS * n, &problem->arena, err))
        return false;
    for (size_t i = 0; i < n; i++) {
        const size_t first = i - i % side;
        const size_t around[] = {i, first + (i + 1) % side, first + (i + side - 1) % side,
                                 (i + side) % n, (i + n - side) % n};
        unsorted.start[i + 1] = NEIGHBOURS * (i + 1);
        for (size_t k = 0; k < NEIGHBOURS; k++) {
            unsorted.column[NEIGHBOURS * place[i] + k] = (uint32_t)place[around[k]];
            unsorted.value[NEIGHBOURS * place[i] + k] = k == 0 ? -4 : 1;
        }
    }
    return matrix_transpose(&unsorted, &problem->equation.a, &problem->arena, err);
}

/* Within each row of the grid, which leaves no runs of columns, as in an unstructured mesh. */
static void shuffle(size_t side, size_t *place)
{
    for (size_t i = 0; i < side * side; i++) {
        const size_t j = i - (size_t)(fabs(noise_at(i)) * (double)(i % side));
        const size_t kept = place[i];
        place[i] = place[j];
        place[j] = kept;
    }
}

/* Replaces the bench's model. */
static bool use_model(struct bench *b, struct problem *problem, enum model_kind kind, size_t size)
{
    if (b->model)
        b->model->operations->destroy(b->model);
    problem->equation.kind = kind;
    problem->equation.size = b->n = size;
    b->vectors.stride = vector_stride(size);
    b->model = model_new(problem, NULL, &b->err);
    return b->model && b->model->operations->set_parameters(b->model, (double[]){1, 1}, &b->err);
}

static bool report_matrices(struct bench *b, struct problem *problem, size_t side)
{
    const size_t n = side * side;
    size_t *place = arena_alloc(&problem->arena, n, sizeof *place);
    if (!place)
        return fail_memory(&b->err);
    for (size_t i = 0; i < n; i++)
        place[i] = i;
    if (!laplacian(problem, side, place, &b->err) || !use_model(b, problem, MODEL_LINEAR, n))
        return false;
    report(b, "stencil as a matrix, fused", recurrence, 3, 5);
    report_solves(b, side);
    shuffle(side, place);
    if (!laplacian(problem, side, place, &b->err) || !use_model(b, problem, MODEL_LINEAR, n))
        return false;
    /* Its five values and five indices for each row weigh as much as 7.5 vectors. */
    report(b, "unstructured matrix, fused", recurrence, 10, 12);
    report_solves(b, SIZE_MAX);
    return true;
}

static bool report_grid(struct bench *b, struct problem *problem, size_t side)
{
    const size_t n = side * side;
    problem->equation = (struct equation){.nx = side, .ny = side};
    b->vectors.data = arena_doubles(&problem->arena, VECTORS, vector_stride(n));
    if (!b->vectors.data)
        return fail_memory(&b->err);
    for (size_t k = 0; k < (size_t)BASIS * RESULTS; k++)
        b->weights[k] = noise_at(k);
    printf("\n%4zu x %-4zu %-22s %10s %7s %9s %7s\n", side, side, vector_set_name(vector_set()),
           "us", "GB/s", "y += a x", "ratio");

    if (!use_model(b, problem, MODEL_ADVECTION_DIFFUSION, n))
        return false;
    report(b, "combine 32 vectors into 1", combine_one, BASIS + 1, BASIS + 1);
    report(b, "combine 32 vectors into 8", combine_many, BASIS + RESULTS, BASIS + RESULTS);
    report(b, "32 dot products", dots, BASIS + 1, BASIS + 1);
    report(b, "stencil, fused", recurrence, 3, 5);
    report_solves(b, side);

    if (!report_matrices(b, problem, side) || !use_model(b, problem, MODEL_BURGERS, 2 * n))
        return false;
    report(b, "Burgers right-hand side", rhs, 2, 2);
    report(b, "Burgers adjoint", adjoint, 3, 3);
    if (!b->model->operations->linearise(b->model, 0, vector(b, 0), &b->err))
        return false;
    report(b, "Burgers frozen Jacobian, fused", recurrence, 4, 6);
    report_solves(b, 2 * side);
    return true;
}

static bool run(const char *text)
{
    char *end;
    const size_t side = strtoul(text, &end, 10);
    struct problem problem = {0};
    struct bench b = {0};
    const bool ok = *end == '\0' && side >= SMALLEST_SIDE && side <= LARGEST_SIDE
                        ? report_grid(&b, &problem, side)
                        : fail(&b.err, ERROR_INPUT, "a side is from %d to %d, not \"%s\"",
                               SMALLEST_SIDE, LARGEST_SIDE, text);
    if (!ok)
        (void)fprintf(stderr, "bench_kernels: %s\n", b.err.text);
    if (b.model)
        b.model->operations->destroy(b.model);
    arena_release(&problem.arena);
    return ok;
}

int main(int argc, char **argv)
{
    bool ok = argc > 1 || (run("32") && run("128") && run("1024"));
    for (int k = 1; ok && k < argc; k++)
        ok = run(argv[k]);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
