#include "bench/peer/peer.h"

#include <arkode/arkode_erkstep.h>
#include <cvodes/cvodes.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_sparse.h>

enum {
    ROW_ENTRIES = 6, /* five neighbours, and the other field */
    KLU_ORDER_BY_AMD = 0
};

struct integrator {
    struct ode ode;
    struct method method;
    SUNContext context;
    N_Vector y;
    void *memory;
    SUNMatrix jacobian;
    SUNLinearSolver solver;
};

static bool is_explicit(const struct integrator *integrator)
{
    return integrator->method.kind == DORMAND_PRINCE || integrator->method.kind == BOGACKI_SHAMPINE;
}

static int rate(double t, N_Vector y, N_Vector out, void *data)
{
    const struct ode *ode = &((struct integrator *)data)->ode;
    ode->rate(ode->context, t, NV_DATA_S(y), NV_DATA_S(out));
    return 0;
}

/* The usual weights, in one pass instead of four. */
static int weights(N_Vector y, N_Vector w, void *data)
{
    const struct integrator *integrator = data;
    const double *ys = NV_DATA_S(y), rtol = integrator->method.rtol, scale = integrator->ode.scale;
    double *ws = NV_DATA_S(w);
    for (size_t i = 0; i < integrator->ode.grid->size; i++)
        ws[i] = 1 / (rtol * (fabs(ys[i]) + scale));
    return 0;
}

static const double *state_at(const struct ode *ode, double t, N_Vector y)
{
    return ode->state ? ode->state(ode->context, t, NV_DATA_S(y)) : NV_DATA_S(y);
}

static int jacobian_times(N_Vector x, N_Vector out, double t, N_Vector y, N_Vector slope,
                          void *data, N_Vector spare)
{
    (void)slope, (void)spare;
    const struct ode *ode = &((struct integrator *)data)->ode;
    grid_linearised(ode->grid, ode->is_adjoint, state_at(ode, t, y), NV_DATA_S(x), 0, NULL,
                    NV_DATA_S(out));
    return 0;
}

static int jacobian_matrix(double t, N_Vector y, N_Vector slope, SUNMatrix jacobian, void *data,
                           N_Vector spare1, N_Vector spare2, N_Vector spare3)
{
    (void)slope, (void)spare1, (void)spare2, (void)spare3;
    const struct ode *ode = &((struct integrator *)data)->ode;
    grid_jacobian(ode->grid, state_at(ode, t, y), jacobian);
    return 0;
}

static void start_explicit(struct integrator *it)
{
    const ARKODE_ERKTableID table = it->method.kind == DORMAND_PRINCE
                                        ? ARKODE_DORMAND_PRINCE_7_4_5
                                        : ARKODE_BOGACKI_SHAMPINE_4_2_3;
    it->memory = ERKStepCreate(rate, 0, it->y, it->context);
    require(it->memory && !ERKStepSetUserData(it->memory, it) &&
                !ERKStepWFtolerances(it->memory, weights) && !ERKStepSetTableNum(it->memory, table),
            "starting ARKODE");
}

static void start_implicit(struct integrator *it)
{
    it->memory = CVodeCreate(CV_BDF, it->context);
    require(it->memory && !CVodeInit(it->memory, rate, 0, it->y) &&
                !CVodeSetUserData(it->memory, it) && !CVodeWFtolerances(it->memory, weights),
            "starting CVODES");
    if (it->method.kind == BDF_GMRES) {
        it->solver = SUNLinSol_SPGMR(it->y, SUN_PREC_NONE, it->method.krylov_size, it->context);
        require(it->solver && !CVodeSetLinearSolver(it->memory, it->solver, NULL) &&
                    !CVodeSetJacTimes(it->memory, NULL, jacobian_times),
                "starting GMRES");
        return;
    }
    const sunindextype size = (sunindextype)it->ode.grid->size;
    it->jacobian = SUNSparseMatrix(size, size, ROW_ENTRIES * size,
                                   it->ode.is_adjoint ? CSC_MAT : CSR_MAT, it->context);
    it->solver = SUNLinSol_KLU(it->y, it->jacobian, it->context);
    require(it->solver && !SUNLinSol_KLUSetOrdering(it->solver, KLU_ORDER_BY_AMD) &&
                !CVodeSetLinearSolver(it->memory, it->solver, it->jacobian) &&
                !CVodeSetJacFn(it->memory, jacobian_matrix),
            "starting KLU");
}

struct integrator *integrator_new(const struct ode *ode, struct method method,
                                  const double *initial)
{
    struct integrator *it = calloc(1, sizeof *it);
    require(it && !SUNContext_Create(NULL, &it->context), "starting SUNDIALS");
    it->ode = *ode;
    it->method = method;
    it->y = fast_vector(ode->grid->size, it->context);
    if (initial)
        memcpy(NV_DATA_S(it->y), initial, ode->grid->size * sizeof *initial);
    if (is_explicit(it))
        start_explicit(it);
    else
        start_implicit(it);
    return it;
}

void integrator_destroy(struct integrator *integrator)
{
    if (is_explicit(integrator))
        ERKStepFree(&integrator->memory);
    else
        CVodeFree(&integrator->memory);
    SUNLinSolFree(integrator->solver);
    SUNMatDestroy(integrator->jacobian);
    N_VDestroy(integrator->y);
    SUNContext_Free(&integrator->context);
    free(integrator);
}

double *integrator_state(const struct integrator *integrator)
{
    return NV_DATA_S(integrator->y);
}

double integrator_step(struct integrator *integrator, double stop)
{
    void *memory = integrator->memory;
    double t = 0;
    if (is_explicit(integrator))
        require(!ERKStepSetStopTime(memory, stop) &&
                    ERKStepEvolve(memory, stop, integrator->y, &t, ARK_ONE_STEP) >= 0,
                "a step of ARKODE");
    else
        require(!CVodeSetStopTime(memory, stop) &&
                    CVode(memory, stop, integrator->y, &t, CV_ONE_STEP) >= 0,
                "a step of CVODES");
    return t;
}

void integrator_slope(const struct integrator *integrator, double t, double *slope)
{
    const struct ode *ode = &integrator->ode;
    if (is_explicit(integrator) || t == 0) {
        ode->rate(ode->context, t, NV_DATA_S(integrator->y), slope);
        return;
    }
    /* The right-hand side would magnify the stiff part of the step's error. */
    double *own = NV_DATA_S(integrator->y);
    NV_DATA_S(integrator->y) = slope;
    require(!CVodeGetDky(integrator->memory, t, 1, integrator->y), "interpolating a slope");
    NV_DATA_S(integrator->y) = own;
}

void integrator_restart(struct integrator *integrator, double t)
{
    require(is_explicit(integrator) ? !ERKStepReset(integrator->memory, t, integrator->y)
                                    : !CVodeReInit(integrator->memory, t, integrator->y),
            "a restart");
}
