/* A job as plain arrays: what the client reads from files, and the broker and workers receive.
 *
 * Everything here is real. A complex system of n unknowns is a real one of 2n: a vector is its
 * real parts and then its imaginary parts, and a matrix is [Re, -Im; Im, Re]. The rows of C, and
 * so the targets, double in the same way.
 *
 * Every time is counted from the start of the horizon, so that steps keep their precision when
 * the user's clock is far from zero. */
#pragma once

#include "common/arena.h"
#include "common/curve.h"
#include "common/matrix.h"

/* Far above real use, and low enough that no product of two sizes overflows. */
enum {
    PROBLEM_SIZE_LIMIT = 1 << 27,      /* real numbers in a state, and rows of a matrix */
    PROBLEM_NUMBERS_LIMIT = 1 << 30,   /* in one array */
    PROBLEM_PARTITION_LIMIT = 1 << 16, /* partitions */
    PROBLEM_COUNT_LIMIT = 1 << 24,     /* windows, checkpoints, iterations and output times */
    PROBLEM_LIST_LIMIT = 1 << 12,      /* forcings, parameters, options, terms and controls */
    PROBLEM_NAME_LIMIT = 200,          /* bytes in a name */
};

/* The values of these enumerations are sent and stored, so new ones go at the end. */
enum task {
    TASK_OPTIMIZE,
    TASK_GRADIENT,
    TASK_SIMULATE,
    TASK_CHECK,
};

enum model_kind {
    MODEL_LINEAR,
    MODEL_ADVECTION_DIFFUSION, /* parameters: a, D */
    MODEL_BURGERS,             /* parameters: D */
    MODEL_PLUGIN,
};

struct plugin_option {
    char *name, *value;
};

struct equation {
    enum model_kind kind;
    size_t size; /* real numbers in a state */
    bool is_complex;
    size_t nx, ny; /* 0 without a grid. A state is size / (nx ny) fields, one after another. */
    size_t parameter_count;
    char **parameter_names;

    struct matrix a, mass; /* linear; the mass matrix may be absent */
    struct matrix *terms;  /* linear: Tₖ for each parameter */

    char *plugin;
    size_t option_count;
    struct plugin_option *options;
};

enum interpolation {
    INTERPOLATION_LINEAR,
    INTERPOLATION_HOLD,
};

/* Times never decrease; in a signal or a target they cover the horizon, may reach beyond it, and
 * make a jump where they repeat. Observations lie within it, and NaN marks a value to skip. */
struct series {
    size_t rows, width;
    double *times;
    double *values; /* row after row */
    enum interpolation interpolation;
};

struct forcing {
    char *name;
    size_t width;  /* m */
    double *shape; /* m columns of `size` numbers, one after another */
    /* The signal is the series if that has rows. Otherwise it is the curve, which the client has
     * fitted to the expressions over the whole horizon, to rounding error. */
    struct series series;
    struct curve curve;
};

/* The values that a path can name, and a twin replace. */
struct inputs {
    double *initial;
    size_t forcing_count;
    struct forcing *forcings;
    double *parameters;
};

enum path_kind {
    PATH_INITIAL,
    PATH_SHAPE,
    PATH_SIGNAL,
    PATH_PARAMETER,
};

struct path {
    enum path_kind kind;
    size_t index; /* of the forcing or the parameter */
};

enum term_kind {
    TERM_TRACKING,
    TERM_OBSERVATIONS,
    TERM_TERMINAL,
    TERM_PENALTY,
    TERM_PLUGIN,
};

enum target_kind {
    TARGET_VECTOR, /* tracking, terminal, penalty */
    TARGET_SERIES, /* tracking, observations */
    TARGET_TWIN,   /* tracking, terminal */
};

struct term {
    enum term_kind kind;
    double weight;
    struct matrix c; /* absent for the identity */
    enum target_kind target;
    double *vector; /* for a penalty, `toward`, laid out like the value */
    struct series series;
    struct inputs twin; /* complete, and sharing no array with the problem's own inputs */
    struct path of;     /* penalty */
};

struct control {
    struct path path;
    double *lower, *upper; /* NULL, or a bound for each number, infinite where there is none */
    double norm;           /* 0 unless the 2-norm is held at this value */
};

enum algorithm {
    ALGORITHM_AUTO,
    ALGORITHM_SERIAL,
    ALGORITHM_PARAEXP,
    ALGORITHM_ITERATIVE,
    ALGORITHM_HYBRID,
};

enum stepper_kind {
    STEPPER_AUTO,
    STEPPER_RK45,
    STEPPER_EXPONENTIAL,
    STEPPER_SSPRK,
};

static inline bool stepper_is_explicit(enum stepper_kind stepper)
{
    return stepper == STEPPER_RK45 || stepper == STEPPER_SSPRK;
}

enum propagator_kind {
    PROPAGATOR_AUTO,
    PROPAGATOR_LEJA,
    PROPAGATOR_KRYLOV,
    PROPAGATOR_SHIFT_INVERT,
    PROPAGATOR_CHEBYSHEV,
};

enum schedule {
    SCHEDULE_EQUISPACED,
    SCHEDULE_REVOLVE,
};

enum {
    CHECKPOINTS_AUTO = -1
};

/* The job's `solver` block. A number that is 0 means `auto`, except for checkpoints. */
struct solver {
    double rtol, atol;
    double tolerance; /* over the horizon, relative to the state */
    enum algorithm algorithm;
    enum stepper_kind stepper;
    enum propagator_kind propagator;
    size_t partitions;
    double *edges; /* NULL, or partitions + 1 increasing times from 0 to the duration */
    int checkpoints;
    enum schedule schedule;
    size_t windows;
    size_t memory; /* bytes */
    size_t iterations;
};

enum method {
    METHOD_LBFGSB,
    METHOD_DESCENT,
};

struct optimize {
    enum method method;
    size_t iterations;
    double gtol, ftol; /* 0 for the defaults, which follow rtol */
};

struct output {
    size_t count;    /* 0 if the job asks for none */
    double *times;   /* within the horizon, never decreasing */
    struct matrix c; /* absent for the identity */
};

struct problem {
    struct arena arena; /* owns every array below */
    char *name;
    enum task task;
    struct equation equation;
    double origin; /* the start on the user's clock, for results and messages */
    double duration;
    struct inputs inputs;
    size_t term_count;
    struct term *terms;
    size_t control_count;
    struct control *controls;
    struct solver solver;
    struct optimize optimize;
    struct output output;
};

/* Whether the equation is known to be linear in its state, which a plugin's never is. */
static inline bool problem_is_linear(const struct problem *problem)
{
    const enum model_kind kind = problem->equation.kind;
    return kind == MODEL_LINEAR || kind == MODEL_ADVECTION_DIFFUSION;
}

/* The numbers in C q, where an absent C is the identity. */
static inline size_t problem_rows(const struct problem *problem, const struct matrix *c)
{
    return c->rows > 0 ? c->rows : problem->equation.size;
}

/* The nearest time that comes back unchanged from the user's clock, as an edge must. */
static inline double problem_snap(const struct problem *problem, double t)
{
    return (problem->origin + t) - problem->origin;
}

/* Forcings and parameters give their names to files, so these hold no slash or control code. */
bool problem_allows_name(const char *name);

/* A plugin's name has up to 64 letters, digits, `_` and `-`. */
bool problem_allows_plugin(const char *name);

/* Checks everything that this header promises, and that every number is finite. Code that is
 * given a problem may rely on it having passed. */
bool problem_validate(const struct problem *problem, struct error *err);
