#include "worker/numerics/propagators/spectrum.h"

#include <math.h>
#include <stdint.h>

enum {
    RITZ_VALUES = 20 /* finds the edge of a dense spectrum to about one per cent */
};

static const double symmetry_tolerance = 1e-12, resolution = 1e-9;

void spectrum_scatter(const struct generator *generator, double *x)
{
    const double *weights = generator_weights(generator);
    uint64_t seed = 1;
    for (size_t i = 0; i < generator_size(generator); i++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U; /* Knuth's congruence */
        x[i] = ((double)(seed >> 11U) * 0x1p-52 - 1) / (weights ? sqrt(weights[i]) : 1);
    }
}

/* Whether L is self-adjoint in the inner product of M, or of the weights where there is no M. Then
 * its eigenvalues are real. The first two Arnoldi vectors are generic enough to tell. */
static bool is_self_adjoint(struct generator *generator, struct arnoldi *arnoldi)
{
    const size_t n = generator_size(generator);
    const double *weights = generator_weights(generator);
    if (arnoldi->basis.count < 2)
        return true;
    if (generator->model->has_indefinite_mass)
        return false;
    double *image = arnoldi_next(arnoldi), *weighed = arnoldi->weighed;
    double crossed[2], scale = 0;
    for (size_t i = 0; i < 2; i++) {
        const double *x = block_vector(arnoldi->basis, i), *y = block_vector(arnoldi->basis, 1 - i);
        if (weights && !generator->model->operations->mass_product)
            vector_weigh(n, weights, x, weighed);
        else
            generator_mass_product(generator, x, weighed);
        generator_product(generator, &(struct product){.alpha = 1, .x = y, .out = image});
        crossed[i] = vector_dot(n, weighed, image);
        scale = fmax(scale, fabs(vector_dot(n, weighed, x)));
    }
    return fabs(crossed[0] - crossed[1]) <=
           symmetry_tolerance * scale * generator_radius(generator);
}

static void estimate(struct generator *generator, struct arnoldi *arnoldi)
{
    spectrum_scatter(generator, arnoldi->basis.data);
    arnoldi_start(arnoldi, generator_weights(generator), 0);
    while (arnoldi->basis.count < RITZ_VALUES && !arnoldi->is_exhausted) {
        generator_product(generator, &(struct product){.alpha = 1,
                                                       .x = arnoldi_latest(arnoldi),
                                                       .out = arnoldi_next(arnoldi)});
        arnoldi_extend(arnoldi);
    }
    generator->spectrum = dense_spectrum(arnoldi_matrix(arnoldi));
    generator->frequency = generator_radius(generator);
    /* Beside a very stiff mode, slow growth or ringing cannot be told from rounding. */
    const double noise = resolution * generator->frequency;
    if (fabs(generator->spectrum.right) < noise)
        generator->spectrum.right = 0;
    if (generator->spectrum.height < noise)
        generator->spectrum.height = 0;
    const bool is_real = is_self_adjoint(generator, arnoldi);
    generator->is_elliptic = is_real && generator->model->is_linear;
    if (is_real)
        generator->frequency = generator->spectrum.height = 0;
}

bool spectrum_estimate(struct generator *generator, struct arnoldi *arnoldi, struct error *err)
{
    const struct model *model = generator->model;
    if (model->operations->spectrum) {
        generator->spectrum = model->operations->spectrum(model);
        generator->frequency = generator->spectrum.height;
        generator->is_elliptic = model->is_linear;
    } else {
        estimate(generator, arnoldi);
    }
    if (isfinite(generator_radius(generator)))
        return true;
    return fail(err, ERROR_SOLVE, "the model's operator overflows");
}
