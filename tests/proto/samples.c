#include "tests/proto/samples.h"

#include "common/path.h"
#include "tests/random.h"

#include <math.h>

struct sampler {
    uint64_t seed;
    struct problem *problem;
    struct arena *arena;
};

size_t sample_below(uint64_t *seed, size_t bound)
{
    return random_bits(seed) % bound;
}

static size_t below(struct sampler *s, size_t bound)
{
    return sample_below(&s->seed, bound);
}

static double fraction(struct sampler *s)
{
    return ((double)(random_bits(&s->seed) >> 12) + 0.5) / 0x1p52;
}

static double *numbers(struct sampler *s, size_t count, double offset)
{
    double *values = arena_doubles(s->arena, count, 1);
    for (size_t i = 0; i < count; i++)
        values[i] = offset + fraction(s);
    return values;
}

static double *edges(struct sampler *s, size_t pieces)
{
    double *times = arena_doubles(s->arena, pieces + 1, 1);
    for (size_t i = 1; i < pieces; i++)
        times[i] = s->problem->duration * ((double)i + fraction(s) / 2) / (double)pieces;
    times[pieces] = s->problem->duration;
    return times;
}

static struct matrix matrix(struct sampler *s, size_t rows)
{
    const size_t columns = s->problem->equation.size;
    struct matrix a;
    struct error err;
    matrix_alloc(&a, rows, columns, rows * columns, s->arena, &err);
    for (size_t i = 0, k = 0; i < rows; a.start[++i] = k)
        for (uint32_t j = 0; j < columns; j++)
            if (below(s, 3) == 0) {
                a.column[k] = j;
                a.value[k++] = fraction(s);
            }
    return a;
}

static struct series series(struct sampler *s, size_t rows, size_t width)
{
    return (struct series){rows, width, edges(s, rows - 1), numbers(s, rows * width, 0),
                           below(s, 2) ? INTERPOLATION_HOLD : INTERPOLATION_LINEAR};
}

static struct curve curve(struct sampler *s, size_t width)
{
    struct curve c = {.width = width, .pieces = 1 + below(s, 3)};
    c.edge = edges(s, c.pieces);
    c.first = arena_alloc(s->arena, c.pieces + 1, sizeof *c.first);
    for (size_t i = 0; i < c.pieces; i++)
        c.first[i + 1] = c.first[i] + 1 + below(s, 4);
    c.coefficients = numbers(s, c.first[c.pieces] * width, 0);
    return c;
}

static struct inputs inputs(struct sampler *s)
{
    const struct equation *equation = &s->problem->equation;
    struct forcing *forcings = arena_alloc(s->arena, 2, sizeof *forcings);
    forcings[0] = (struct forcing){arena_string(s->arena, "table"), 2,
                                   numbers(s, 2 * equation->size, 0), .series = series(s, 3, 2)};
    forcings[1] = (struct forcing){arena_string(s->arena, "formula"), 1,
                                   numbers(s, equation->size, 0), .curve = curve(s, 1)};
    return (struct inputs){numbers(s, equation->size, 0), 2, forcings,
                           numbers(s, equation->parameter_count, 0)};
}

static void fill_equation(struct sampler *s, struct equation *equation)
{
    equation->kind = (enum model_kind)below(s, MODEL_PLUGIN + 1);
    equation->size = 2 * (1 + below(s, 3));
    equation->parameter_count = equation->kind == MODEL_BURGERS ? 1 : 2;
    equation->parameter_names = arena_alloc(s->arena, 2, sizeof(char *));
    equation->parameter_names[0] =
        arena_string(s->arena, equation->parameter_count > 1 ? "a" : "D");
    equation->parameter_names[1] = arena_string(s->arena, "D");
    if (equation->kind == MODEL_LINEAR) {
        equation->is_complex = below(s, 2);
        equation->a = matrix(s, equation->size);
        equation->mass = below(s, 2) ? matrix(s, equation->size) : (struct matrix){0};
        equation->terms = arena_alloc(s->arena, 2, sizeof *equation->terms);
        equation->terms[0] = matrix(s, equation->size);
        equation->terms[1] = matrix(s, equation->size);
    } else if (equation->kind == MODEL_PLUGIN) {
        equation->plugin = arena_string(s->arena, "reactor");
        equation->option_count = 1;
        equation->options = arena_alloc(s->arena, 1, sizeof *equation->options);
        equation->options->name = arena_string(s->arena, "length");
        equation->options->value = arena_string(s->arena, "22 µm");
    } else {
        equation->nx = 3;
        equation->ny = 4;
        equation->size = equation->kind == MODEL_BURGERS ? 24 : 12;
    }
}

static void fill_objective(struct sampler *s, struct problem *problem)
{
    const size_t n = problem->equation.size;
    problem->term_count = 4;
    struct term *terms = problem->terms = arena_alloc(s->arena, 4, sizeof *terms);
    terms[0] = (struct term){TERM_TRACKING, fraction(s), .target = TARGET_TWIN, .twin = inputs(s)};
    terms[1] = (struct term){TERM_OBSERVATIONS, fraction(s), matrix(s, 2), TARGET_SERIES,
                             .series = series(s, 4, 2)};
    terms[1].series.values[3] = NAN;
    terms[2] = (struct term){TERM_TERMINAL, -fraction(s), .vector = numbers(s, n, 0)};
    terms[3] =
        (struct term){TERM_PENALTY, fraction(s), .vector = numbers(s, n, 0), .of = {PATH_SHAPE, 1}};

    problem->control_count = 3;
    struct control *controls = problem->controls = arena_alloc(s->arena, 3, sizeof *controls);
    controls[0] = (struct control){{PATH_INITIAL, 0}, .norm = fraction(s)};
    controls[1] = (struct control){{PATH_SIGNAL, 0}, numbers(s, 6, -1), numbers(s, 6, 1), 0};
    controls[1].upper[2] = INFINITY;
    controls[2] = (struct control){.path = {PATH_PARAMETER, problem->equation.parameter_count - 1}};
}

static struct solver solver(struct sampler *s)
{
    const size_t partitions = 1 + below(s, 4), checkpoints = 1 + below(s, 5);
    return (struct solver){
        .rtol = 1e-4 * (1 + fraction(s)),
        .atol = fraction(s),
        .tolerance = 1e-6 * (1 + fraction(s)),
        .algorithm = below(s, 2) ? ALGORITHM_HYBRID : ALGORITHM_ITERATIVE,
        .stepper = below(s, 2) ? STEPPER_RK45 : STEPPER_EXPONENTIAL,
        .propagator = below(s, 2) ? PROPAGATOR_KRYLOV : PROPAGATOR_LEJA,
        .partitions = partitions,
        .edges = edges(s, partitions),
        .checkpoints = (int)checkpoints,
        .schedule = SCHEDULE_REVOLVE,
        .windows = checkpoints + 1 + below(s, 30),
        .memory = ((size_t)1 << 33) + below(s, 1000),
        .iterations = 1 + below(s, 50),
    };
}

void sample_problem(uint64_t seed, struct problem *problem)
{
    *problem = (struct problem){0};
    struct sampler s = {seed, problem, &problem->arena};
    problem->name = arena_string(s.arena, "sample");
    problem->task = (enum task)below(&s, TASK_CHECK + 1);
    problem->origin = -fraction(&s);
    problem->duration = 1 + fraction(&s);
    fill_equation(&s, &problem->equation);
    problem->inputs = inputs(&s);
    fill_objective(&s, problem);
    problem->solver = solver(&s);
    problem->optimize = (struct optimize){below(&s, 2) ? METHOD_DESCENT : METHOD_LBFGSB,
                                          1 + below(&s, 200), fraction(&s), fraction(&s)};
    problem->output = (struct output){3, edges(&s, 2), matrix(&s, 2)};
}

struct evaluation sample_evaluation(uint64_t seed, struct problem *problem)
{
    struct sampler s = {seed, problem, &problem->arena};
    return (struct evaluation){.solver = solver(&s),
                               .controls = numbers(&s, controls_size(problem), 0),
                               .wants_gradient = below(&s, 2),
                               .wants_output = below(&s, 2)};
}

struct share sample_share(uint64_t seed, struct problem *problem)
{
    struct sampler s = {seed, problem, &problem->arena};
    struct gauge *gauges = arena_alloc(s.arena, 1 + problem->control_count, sizeof *gauges);
    for (size_t i = 0; i <= problem->control_count; i++)
        gauges[i] =
            (struct gauge){.seen = fraction(&s), .whole = fraction(&s), .peak = fraction(&s)};
    const size_t outputs = below(&s, 3);
    return (struct share){
        .terms = numbers(&s, problem->term_count, 0),
        .gauges = gauges,
        .gradient = below(&s, 4) ? numbers(&s, controls_size(problem), 0) : NULL,
        .first_output = below(&s, 2),
        .output_count = outputs,
        .output = numbers(&s, 2 * outputs, 0),
        .products = random_bits(&s.seed),
        .recomputed = random_bits(&s.seed),
        .sweeps = random_bits(&s.seed),
        .leverage = fraction(&s),
        .memory_needed = random_bits(&s.seed),
        .memory_limit = random_bits(&s.seed),
    };
}
