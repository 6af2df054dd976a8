#include "worker/numerics/propagators/leja.h"

#include <math.h>

/* A gap between chosen points, as angles in ξ = 2 cos θ. Its middle is a candidate. */
struct gap {
    double low, high, point, product;
};

static struct gap gap_between(double low, double high, const double *points, size_t count)
{
    struct gap gap = {low, high, 2 * cos((low + high) / 2), 1};
    for (size_t j = 0; j < count; j++)
        gap.product *= gap.point - points[j];
    return gap;
}

/* Each point maximises the product of its distances to those before it. */
static void choose_points(double *points)
{
    struct gap gaps[LEJA_POINTS];
    points[0] = 2;
    points[1] = -2;
    gaps[0] = gap_between(0, M_PI, points, 2);
    for (size_t count = 2; count < LEJA_POINTS; count++) {
        const size_t open = count - 1;
        size_t best = 0;
        for (size_t i = 1; i < open; i++)
            if (fabs(gaps[i].product) > fabs(gaps[best].product))
                best = i;
        const struct gap chosen = gaps[best];
        const double middle = (chosen.low + chosen.high) / 2;
        points[count] = chosen.point;
        for (size_t i = 0; i < open; i++)
            gaps[i].product *= gaps[i].point - chosen.point;
        gaps[best] = gap_between(chosen.low, middle, points, count + 1);
        gaps[open] = gap_between(middle, chosen.high, points, count + 1);
    }
}

/* The Faber recurrence in the Newton basis, where w ωⱼ = ωⱼ₊₁ + ξⱼ ωⱼ. */
void leja_prepare(struct leja *leja)
{
    choose_points(leja->point);
    leja->change[0][0] = 1;
    for (size_t i = 0; i + 1 < LEJA_POINTS; i++) {
        const double *row = leja->change[i];
        double *next = leja->change[i + 1];
        for (size_t j = 0; j <= i; j++) {
            next[j] += leja->point[j] * row[j];
            next[j + 1] += row[j];
            if (i > 0)
                next[j] -= (i == 1 ? 2 : 1) * leja->change[i - 1][j];
        }
    }
}

void leja_convert(struct leja *leja, size_t count, struct block faber, struct block newton)
{
    block_combine(count, (struct block){leja->change[0], count, LEJA_POINTS}, faber.data,
                  faber.stride, false, newton);
}
