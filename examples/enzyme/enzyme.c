/* An enzyme E turns a substrate S into a product, by way of a complex C, while all three diffuse
 * round a ring of length 1:
 *
 *     S + E ⇌ C at the rates `bind` and `release`,     C → E + product at the rate `convert`.
 *
 * Binding is far faster than the rest, which makes the system stiff. A state is S at every point,
 * then E, then C. */
#include <paradj/plugin.h>

#include <stdio.h>

enum {
    S,
    E,
    C,
    SPECIES
};

enum {
    BIND,
    RELEASE,
    CONVERT,
    REACTIONS
};

/* What one event of each reaction does to each species. */
static const double CHANGE[REACTIONS][SPECIES] = {{-1, -1, 1}, {1, 1, -1}, {0, 1, -1}};

static const double DIFFUSIVITY[SPECIES] = {0.02, 0.002, 0.002};

/* Far enough below zero that only a step too long gets there. */
static const double LOWEST_CONCENTRATION = -0.01;

/* The chemistry at one point. */
struct site {
    double events[REACTIONS];       /* for a rate of 1 */
    double slope[SPECIES][SPECIES]; /* of each species' change, by each concentration */
};

static struct site site_at(const struct paradj_point *at, size_t i)
{
    const size_t n = at->size / SPECIES;
    const double s = at->q[S * n + i];
    const double e = at->q[E * n + i];
    const double c = at->q[C * n + i];
    const double by_species[REACTIONS][SPECIES] = {{e, s, 0}, {0, 0, 1}, {0, 0, 1}};
    struct site site = {.events = {s * e, c, c}};
    for (size_t r = 0; r < REACTIONS; r++) {
        for (size_t a = 0; a < SPECIES; a++) {
            for (size_t b = 0; b < SPECIES; b++)
                site.slope[a][b] += CHANGE[r][a] * at->p[r] * by_species[r][b];
        }
    }
    return site;
}

static double hopping(size_t species, size_t n)
{
    return DIFFUSIVITY[species] * (double)(n * n);
}

/* out = D ∂x² x, which is its own transpose. */
static void diffuse(size_t n, const double *x, double *out)
{
    for (size_t a = 0; a < SPECIES; a++, x += n, out += n) {
        for (size_t i = 0; i < n; i++)
            out[i] =
                hopping(a, n) * (x[i > 0 ? i - 1 : n - 1] - 2 * x[i] + x[i + 1 < n ? i + 1 : 0]);
    }
}

static enum paradj_status create(const struct paradj_setup *setup, void **data)
{
    (void)data;
    if (setup->size % SPECIES == 0)
        return PARADJ_DONE;
    (void)snprintf(setup->message, PARADJ_MESSAGE_SIZE, "a state has %d fields", SPECIES);
    return PARADJ_FAILED;
}

/* out += the reactions at the given rates, in which R is linear. */
static void react(const struct paradj_point *at, const double *rates, double *out)
{
    const size_t n = at->size / SPECIES;
    for (size_t i = 0; i < n; i++) {
        const struct site site = site_at(at, i);
        for (size_t r = 0; r < REACTIONS; r++) {
            for (size_t a = 0; a < SPECIES; a++)
                out[a * n + i] += CHANGE[r][a] * rates[r] * site.events[r];
        }
    }
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    for (size_t i = 0; i < at->size; i++) {
        if (at->q[i] < LOWEST_CONCENTRATION) {
            (void)snprintf(at->message, PARADJ_MESSAGE_SIZE, "a concentration is negative");
            return PARADJ_SMALLER_STEP;
        }
    }
    diffuse(at->size / SPECIES, at->q, out);
    react(at, at->p, out);
    return PARADJ_DONE;
}

static void apply_jacobian(const struct paradj_point *at, int transposed, const double *x,
                           double *out)
{
    const size_t n = at->size / SPECIES;
    diffuse(n, x, out);
    for (size_t i = 0; i < n; i++) {
        const struct site site = site_at(at, i);
        for (size_t a = 0; a < SPECIES; a++) {
            for (size_t b = 0; b < SPECIES; b++)
                out[a * n + i] += (transposed ? site.slope[b][a] : site.slope[a][b]) * x[b * n + i];
        }
    }
}

static enum paradj_status tangent(const struct paradj_point *at, const double *x, double *out)
{
    apply_jacobian(at, 0, x, out);
    return PARADJ_DONE;
}

static enum paradj_status adjoint(const struct paradj_point *at, const double *x, double *out)
{
    apply_jacobian(at, 1, x, out);
    return PARADJ_DONE;
}

static enum paradj_status parameter_tangent(const struct paradj_point *at, const double *x,
                                            double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = 0;
    react(at, x, out);
    return PARADJ_DONE;
}

static enum paradj_status parameter_adjoint(const struct paradj_point *at, const double *x,
                                            double *out)
{
    const size_t n = at->size / SPECIES;
    out[BIND] = out[RELEASE] = out[CONVERT] = 0;
    for (size_t i = 0; i < n; i++) {
        const struct site site = site_at(at, i);
        for (size_t r = 0; r < REACTIONS; r++) {
            for (size_t a = 0; a < SPECIES; a++)
                out[r] += CHANGE[r][a] * site.events[r] * x[a * n + i];
        }
    }
    return PARADJ_DONE;
}

static enum paradj_status jacobian(const struct paradj_point *at, struct paradj_matrix *matrix)
{
    const size_t n = at->size / SPECIES;
    for (size_t i = 0; i < n; i++) {
        const struct site site = site_at(at, i);
        for (size_t a = 0; a < SPECIES; a++) {
            const size_t row = a * n + i;
            matrix->add(matrix, row, a * n + (i + n - 1) % n, hopping(a, n));
            matrix->add(matrix, row, row, -2 * hopping(a, n));
            matrix->add(matrix, row, a * n + (i + 1) % n, hopping(a, n));
            for (size_t b = 0; b < SPECIES; b++)
                matrix->add(matrix, row, b * n + i, site.slope[a][b]);
        }
    }
    return PARADJ_DONE;
}

const struct paradj_plugin paradj_plugin = {
    .version = PARADJ_PLUGIN_VERSION,
    .parameter_names = (const char *const[]){"bind", "release", "convert", NULL},
    .create = create,
    .rhs = rhs,
    .tangent = tangent,
    .adjoint = adjoint,
    .parameter_tangent = parameter_tangent,
    .parameter_adjoint = parameter_adjoint,
    .jacobian = jacobian,
};
