#include "worker/numerics/propagators/polynomial.h"

#include "common/sizes.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    /* Vectors handled at once when each meets many others, which is then a matrix product. With
     * only a few, it is better to keep the whole recurrence in the cache. */
    BATCH = 8,
    FEW = 2,
    DEGREES_BETWEEN_POLLS = 64,
};

/* With a lead, a basis vector reaches this many times a stiff mode's part of the state. */
static const double lead_basis = 32;

void polynomial_alloc(struct polynomial *polynomial, size_t size, struct arena *arena)
{
    expansion_alloc(&polynomial->expansion, arena);
    polynomial->ring = block_alloc(size, BATCH, arena);
    polynomial->extras = block_alloc(size, BATCH, arena);
    polynomial->support.line = arena_alloc(arena, vector_lines(size), sizeof(uint32_t));
    polynomial->sum = arena_doubles(arena, 1, size);
}

void polynomial_reset(struct polynomial *polynomial, struct leja *leja)
{
    polynomial->expansion.leja = leja;
    polynomial->expansion.length = 0;
    polynomial->lead = lead_start();
}

/* The source's phase goes through the same recurrence as the state, but does not depend on it, and
 * so can run ahead. */
struct feeder {
    const struct source *source;
    double phase[LEGENDRE_TERMS], previous[LEGENDRE_TERMS];
    size_t end; /* the degree from which the phase is zero */
    struct block extras;
    const struct support *support; /* NULL if the source is cheaper to add within the product */
};

static void next_weights(struct feeder *feeder, struct recurrence next, double *weights)
{
    double rate[LEGENDRE_TERMS];
    source_weights(feeder->source, feeder->phase, weights);
    source_rate(feeder->source, feeder->phase, rate);
    for (size_t k = 0; k < feeder->source->terms; k++) {
        const double now = feeder->phase[k];
        feeder->phase[k] =
            next.alpha * rate[k] + next.beta * now + next.gamma * feeder->previous[k];
        feeder->previous[k] = now;
    }
}

static void feed_source(struct feeder *feeder, const struct expansion *expansion, size_t n,
                        size_t j, struct product *product)
{
    const struct source *source = feeder->source;
    double weights[BATCH][LEGENDRE_TERMS];
    if (source->vectors.count == 1) {
        next_weights(feeder, expansion_recurrence(expansion, j), weights[0]);
        product->extra = source->vectors.data;
        product->delta = product->alpha * weights[0][0];
        return;
    }
    const size_t place = j % feeder->extras.count;
    if (place == 0) {
        size_t count = 0;
        for (; count < feeder->extras.count && j + count < feeder->end; count++)
            next_weights(feeder, expansion_recurrence(expansion, j + count), weights[count]);
        block_combine(n, source->vectors, weights[0], LEGENDRE_TERMS, false,
                      block_part(feeder->extras, 0, count));
    }
    product->extra = block_vector(feeder->extras, place);
    product->delta = product->alpha;
}

/* Adds the source to a finished product, only where it is not zero. */
static void add_source(struct feeder *feeder, struct recurrence next, size_t n, double *out)
{
    const struct block vectors = feeder->source->vectors;
    double weights[LEGENDRE_TERMS];
    next_weights(feeder, next, weights);
    vector_scale(vectors.count, next.alpha, weights, weights);
    support_add(n, *feeder->support, vectors, weights, out);
}

/* What is known of the norms of the basis vectors. They are measured only now and then. */
struct envelope {
    size_t degree; /* of the last measurement */
    double norm;   /* the largest so far */
    double growth; /* for each degree, lately */
    double mass;   /* Σ |cⱼ| ‖vⱼ‖, which bounds the rounding error */
};

static void measure(struct envelope *envelope, const struct expansion *expansion, size_t degree,
                    double norm)
{
    const double ratio = norm > envelope->norm ? norm / envelope->norm : 1;
    envelope->growth = pow(ratio, 1 / (double)(degree - envelope->degree));
    for (size_t j = envelope->degree + 1; j <= degree; j++) {
        envelope->norm *= envelope->growth;
        envelope->mass += fabs(expansion->end[j]) * envelope->norm;
    }
    envelope->degree = degree;
}

/* The degree after which the rest of the series is within `allowed`, if the growth goes on. */
static size_t degree_needed(const struct envelope *envelope, const struct expansion *expansion,
                            double allowed)
{
    size_t j = expansion->count - 1;
    double size = envelope->norm / allowed * pow(envelope->growth, (double)(j - envelope->degree));
    /* A mode that grows unforeseen may even lift the terms that the series leaves out. */
    double rest = (double)(j * j) * fabs(expansion->end[j]) * size;
    for (; j > envelope->degree; j--) {
        rest += fabs(expansion->end[j]) * size;
        if (!(rest <= 1))
            break;
        size /= envelope->growth;
    }
    return j;
}

/* The place in the ring of the basis vector of degree j. */
static size_t ring_place(const struct polynomial *polynomial, size_t j)
{
    return (j - polynomial->first) % polynomial->ring.count;
}

static double *basis(const struct polynomial *polynomial, const struct step *step, size_t j)
{
    return j < polynomial->first ? step->state
                                 : block_vector(polynomial->ring, ring_place(polynomial, j));
}

/* Computes the basis up to a higher degree. All before the last vector are added to the sum. */
static bool extend(struct polynomial *polynomial, struct generator *generator,
                   const struct step *step, struct feeder *feeder, size_t from, size_t to,
                   struct error *err)
{
    const struct expansion *expansion = &polynomial->expansion;
    const struct block ring = polynomial->ring;
    for (size_t j = from; j < to; j++) {
        if (j > 0 && ring_place(polynomial, j + 1) == 0 && step->recorder)
            recorder_feed(step->recorder, ring, j + 1 - ring.count);
        if ((j + 1) % DEGREES_BETWEEN_POLLS == 0 &&
            !generator_may_go_on(generator, step->from, 0, err))
            return false;
        const struct recurrence next = expansion_recurrence(expansion, j);
        struct product product = {
            .alpha = next.alpha,
            .beta = next.beta,
            .gamma = next.gamma,
            .x = basis(polynomial, step, j),
            .previous = next.gamma != 0 ? basis(polynomial, step, j - 1) : NULL,
            .out = basis(polynomial, step, j + 1),
        };
        /* The sum takes two vectors at once, which halves its traffic. */
        if ((to - j) % 2 == 1) {
            product.sum = polynomial->sum;
            product.weight = expansion->end[j];
            if (j > from) {
                product.previous = basis(polynomial, step, j - 1);
                product.previous_weight = expansion->end[j - 1];
            }
        }
        if (j < feeder->end && !feeder->support)
            feed_source(feeder, expansion, generator_size(generator), j, &product);
        generator_product(generator, &product);
        if (j < feeder->end && feeder->support)
            add_source(feeder, next, generator_size(generator), product.out);
    }
    return true;
}

static enum step_result finish(struct polynomial *polynomial, size_t n, const struct step *step,
                               size_t degree, struct error *err)
{
    const struct block ring = polynomial->ring;
    const size_t place = ring_place(polynomial, degree);
    if (step->recorder) {
        recorder_feed(step->recorder, block_part(ring, 0, place + 1), degree - place);
        if (!recorder_close(step->recorder, degree + 1, err))
            return STEP_FAILED;
    }
    vector_sum(n, polynomial->sum, expansion_last_weight(&polynomial->expansion, degree),
               block_vector(ring, place), step->state);
    return STEP_DONE;
}

/* The source's support, if working on that alone moves less memory. A single vector rides along
 * with the product, and so has more to beat. */
static const struct support *local_support(struct support *room, size_t n,
                                           const struct source *source)
{
    if (!source->support)
        support_find(n, source->vectors, room);
    const struct support *support = source->support ? source->support : room;
    const size_t work = source->vectors.count > 1 ? source->vectors.count : 2 * FEW;
    return work * support->count <= FEW * vector_lines(n) ? support : NULL;
}

static struct feeder start(struct polynomial *polynomial, size_t n, const struct step *step)
{
    const struct expansion *expansion = &polynomial->expansion;
    const size_t terms = step->source->terms;
    struct feeder feeder = {.source = step->source,
                            .end = terms <= expansion->lead ? terms : expansion->count,
                            .extras = polynomial->extras};
    if (terms > 0)
        feeder.support = local_support(&polynomial->support, n, step->source);
    source_phase(step->source, step->from, feeder.phase);
    polynomial->ring.count = step->recorder && step->recorder->sums.count > FEW ? BATCH : 2;
    polynomial->first = polynomial->ring.count == BATCH ? 0 : 1;
    if (polynomial->first == 0)
        memcpy(polynomial->ring.data, step->state, n * sizeof *step->state);
    memset(polynomial->sum, 0, n * sizeof *polynomial->sum);
    if (step->recorder) {
        recorder_open(step->recorder, step->from, step->to, &expansion->table);
        recorder_feed(step->recorder, (struct block){step->state, polynomial->first, n}, 0);
    }
    return feeder;
}

/* Once the Taylor terms are there, the last of them bounds the rest of the basis. */
static void pass_lead(struct envelope *envelope, const struct expansion *expansion, double norm)
{
    for (size_t j = 1; j <= expansion->lead; j++)
        envelope->mass += fabs(expansion->end[j]) * envelope->norm;
    envelope->degree = expansion->lead;
    envelope->norm = 2 * norm;
}

/* A source shows only after a degree for each term. After a lead, the series must still keep the
 * stiff modes from growing, however little of the state is in them now. */
static size_t least_degree(const struct expansion *expansion, const struct source *source)
{
    const size_t lead = expansion->lead;
    if (lead == 0)
        return source->terms + 1;
    return size_max(degree_needed(&(struct envelope){lead, lead_basis, 1, 0}, expansion, 1),
                    lead + 1);
}

enum step_result polynomial_step(struct polynomial *polynomial, struct generator *generator,
                                 const struct step *step, double norm, struct error *err)
{
    const struct expansion *expansion = &polynomial->expansion;
    if (!expansion_prepare(&polynomial->expansion, generator->spectrum, step,
                           lead_is_due(&polynomial->lead), err))
        return STEP_FAILED;
    const size_t n = generator_size(generator), last = expansion->count - 1;
    const double floor = step_floor(step, generator);
    struct feeder feeder = start(polynomial, n, step);

    /* The polynomials reach 2 on the spectrum. */
    const double least = fmax(norm, step_response(step, generator));
    struct envelope envelope = {
        .norm = 2 * least, .growth = 1, .mass = fabs(expansion->end[0]) * norm};
    double tolerance = step_tolerance(step), advantage = 1;
    if (expansion->lead > 0) {
        if (!extend(polynomial, generator, step, &feeder, 0, expansion->lead, err))
            return STEP_FAILED;
        const double rough = generator_norm(generator, basis(polynomial, step, expansion->lead));
        pass_lead(&envelope, expansion, rough);
        const size_t strict = degree_needed(&envelope, expansion, tolerance * fmax(norm, floor));
        if (!lead_has_dwindled(&polynomial->lead, least))
            tolerance = lead_tolerance(expansion, generator, step, rough / least, strict);
        advantage = tolerance / step_tolerance(step) * least / rough;
    }
    size_t degree = degree_needed(&envelope, expansion, tolerance * fmax(norm, floor));
    degree = size_min(size_max(degree, least_degree(expansion, step->source)), last);
    lead_learn(&polynomial->lead, expansion, degree, advantage);
    for (;;) {
        if (!extend(polynomial, generator, step, &feeder, envelope.degree, degree, err))
            return STEP_FAILED;
        const double latest = generator_norm(generator, basis(polynomial, step, degree));
        const double reached = generator_norm(generator, polynomial->sum);
        if (degree == last || !isfinite(latest + reached))
            return STEP_TOO_LONG;
        measure(&envelope, expansion, degree, latest);
        const double scale = fmax(reached, floor);
        const size_t needed = degree_needed(&envelope, expansion, tolerance * scale);
        if (needed > degree)
            degree = size_min(needed, degree + degree / 4 + 4);
        else if (DBL_EPSILON * envelope.mass > step_rounding(step) * scale)
            return STEP_TOO_LONG;
        else
            return finish(polynomial, n, step, degree, err);
    }
}
