/* The benchmarks' gradients by SUNDIALS, as fast as we could make them.
 *
 * The adjoint is integrated as a second initial value problem, over a stored trajectory. That is
 * what CVODES's own adjoint does with Hermite interpolation and no checkpoint, and it serves ARKODE
 * too, which has no adjoint. This is a measuring tool: on any failure it prints why and exits. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sundials/sundials_matrix.h>
#include <sundials/sundials_nvector.h>

static inline _Noreturn void give_up(const char *what)
{
    (void)fprintf(stderr, "peer: failed: %s\n", what);
    exit(1);
}

static inline void require(bool condition, const char *what)
{
    if (!condition)
        give_up(what);
}

double *new_doubles(size_t count);

/* A serial vector whose operations are our own optimised loops. Debian's are built without -O. */
N_Vector fast_vector(size_t size, SUNContext context);

/* Advection-diffusion or Burgers' equation on a periodic n × n grid. */
struct grid {
    bool is_burgers;
    size_t n, size;
    double speed;
    double first, second; /* 1 / 2h, and D / h² */
};

/* out = R(q) + factor · source. */
void grid_rate(const struct grid *grid, const double *q, double factor, const double *source,
               double *out);

/* out = J(q) x + factor · source, or the same with Jᵀ. Only Burgers' equation reads q, and the
 * source may be NULL. */
void grid_linearised(const struct grid *grid, bool transposed, const double *q, const double *x,
                     double factor, const double *source, double *out);

/* Writes J(q) by rows, which a matrix stored by columns reads as Jᵀ. */
void grid_jacobian(const struct grid *grid, const double *q, SUNMatrix jacobian);

struct method {
    enum {
        BDF_GMRES,
        BDF_KLU,
        DORMAND_PRINCE,
        BOGACKI_SHAMPINE
    } kind;
    double rtol;
    int krylov_size;
};

/* y' = rate(t, y), whose Jacobian is the grid's at state(t, y), or its transpose. */
struct ode {
    const struct grid *grid;
    bool is_adjoint;
    double scale; /* of y, for the absolute tolerance */
    void (*rate)(void *context, double t, const double *y, double *out);
    const double *(*state)(void *context, double t, const double *y);
    void *context;
};

struct integrator;

/* Starts at t = 0, from zero if there is no initial state. */
struct integrator *integrator_new(const struct ode *ode, struct method method,
                                  const double *initial);
void integrator_destroy(struct integrator *integrator);
double *integrator_state(const struct integrator *integrator);

/* Takes one step, no further than `stop`, and returns the new time. */
double integrator_step(struct integrator *integrator, double stop);

/* y' at the time t of the last step. */
void integrator_slope(const struct integrator *integrator, double t, double *slope);

/* To be called after a change to the state. */
void integrator_restart(struct integrator *integrator, double t);

/* The whole of FOLDER/NAME.f64, which holds raw doubles. */
double *read_doubles(const char *folder, const char *name, size_t *count);
void write_doubles(const char *folder, const char *name, const double *values, size_t count);

struct job {
    const char *folder;
    struct grid grid;
    double end, weight;
    double direct_scale, adjoint_scale;
    struct method method;
};

/* Each returns J, and writes the gradient into the folder. */
double solve_tracking(const struct job *job);
double solve_sensors(const struct job *job);
