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
    CONVERT
};

static const double diffusivity[SPECIES] = {0.02, 0.002, 0.002};

/* Far enough below zero that only a step too long gets there. */
static const double lowest_concentration = -0.01;

static double hopping(size_t species, size_t n)
{
    return diffusivity[species] * (double)(n * n);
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

/* What `bound` new complexes, of which `converted` break up again, do to each species at point i.
 */
static void react(size_t n, size_t i, double bound, double converted, double *out)
{
    out[S * n + i] -= bound;
    out[E * n + i] += converted - bound;
    out[C * n + i] += bound - converted;
}

/* out += the reactions at the given rates, in which R is linear. */
static void add_reactions(const struct paradj_point *at, const double *rates, double *out)
{
    const size_t n = at->size / SPECIES;
    const double *s = at->q + S * n, *e = at->q + E * n, *c = at->q + C * n;
    for (size_t i = 0; i < n; i++)
        react(n, i, rates[BIND] * s[i] * e[i] - rates[RELEASE] * c[i], rates[CONVERT] * c[i], out);
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    for (size_t i = 0; i < at->size; i++) {
        if (at->q[i] < lowest_concentration) {
            (void)snprintf(at->message, PARADJ_MESSAGE_SIZE, "a concentration is negative");
            return PARADJ_SMALLER_STEP;
        }
    }
    diffuse(at->size / SPECIES, at->q, out);
    add_reactions(at, at->p, out);
    return PARADJ_DONE;
}

static enum paradj_status tangent(const struct paradj_point *at, const double *x, double *out)
{
    const size_t n = at->size / SPECIES;
    const double *s = at->q + S * n, *e = at->q + E * n;
    const double *ds = x + S * n, *de = x + E * n, *dc = x + C * n;
    diffuse(n, x, out);
    for (size_t i = 0; i < n; i++) {
        const double bound = at->p[BIND] * (ds[i] * e[i] + s[i] * de[i]) - at->p[RELEASE] * dc[i];
        react(n, i, bound, at->p[CONVERT] * dc[i], out);
    }
    return PARADJ_DONE;
}

/* The transpose of `react`: the weights that x gives to its two arguments. */
static double by_bound(size_t n, size_t i, const double *x)
{
    return x[C * n + i] - x[S * n + i] - x[E * n + i];
}

static double by_converted(size_t n, size_t i, const double *x)
{
    return x[E * n + i] - x[C * n + i];
}

static enum paradj_status adjoint(const struct paradj_point *at, const double *x, double *out)
{
    const size_t n = at->size / SPECIES;
    const double *s = at->q + S * n, *e = at->q + E * n;
    diffuse(n, x, out);
    for (size_t i = 0; i < n; i++) {
        const double bound = by_bound(n, i, x);
        out[S * n + i] += at->p[BIND] * e[i] * bound;
        out[E * n + i] += at->p[BIND] * s[i] * bound;
        out[C * n + i] += at->p[CONVERT] * by_converted(n, i, x) - at->p[RELEASE] * bound;
    }
    return PARADJ_DONE;
}

static enum paradj_status parameter_tangent(const struct paradj_point *at, const double *x,
                                            double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = 0;
    add_reactions(at, x, out);
    return PARADJ_DONE;
}

static enum paradj_status parameter_adjoint(const struct paradj_point *at, const double *x,
                                            double *out)
{
    const size_t n = at->size / SPECIES;
    const double *s = at->q + S * n, *e = at->q + E * n, *c = at->q + C * n;
    out[BIND] = out[RELEASE] = out[CONVERT] = 0;
    for (size_t i = 0; i < n; i++) {
        out[BIND] += s[i] * e[i] * by_bound(n, i, x);
        out[RELEASE] -= c[i] * by_bound(n, i, x);
        out[CONVERT] += c[i] * by_converted(n, i, x);
    }
    return PARADJ_DONE;
}

static enum paradj_status jacobian(const struct paradj_point *at, struct paradj_matrix *matrix)
{
    const size_t n = at->size / SPECIES;
    for (size_t i = 0; i < n; i++) {
        const double bound[SPECIES] = {at->p[BIND] * at->q[E * n + i],
                                       at->p[BIND] * at->q[S * n + i], -at->p[RELEASE]};
        for (size_t a = 0; a < SPECIES; a++) {
            const size_t j = a * n + i;
            double column[SPECIES] = {0};
            react(1, 0, bound[a], a == C ? at->p[CONVERT] : 0, column);
            for (size_t b = 0; b < SPECIES; b++)
                matrix->add(matrix, b * n + i, j, column[b]);
            matrix->add(matrix, a * n + (i + n - 1) % n, j, hopping(a, n));
            matrix->add(matrix, j, j, -2 * hopping(a, n));
            matrix->add(matrix, a * n + (i + 1) % n, j, hopping(a, n));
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
