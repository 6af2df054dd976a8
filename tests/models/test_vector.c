#include "tests/models/support.h"

#include "worker/numerics/vector.h"
#include "worker/numerics/vector_sets.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const size_t lengths[] = {0, 1, 2, 3, 7, 8, 9, 12, 31, 32, 33, 63, 101};

static double plain_dot(size_t n, const double *x, const double *y)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

static void the_environment_lowers_the_instruction_set(void **state)
{
    (void)state;
    const char *wanted = getenv("PARADJ_SIMD");
    if (!wanted)
        skip();
    else
        assert_true(vector_set() <= (strcmp(wanted, "avx2") == 0 ? VECTOR_AVX2 : VECTOR_PORTABLE));
}

static void updates_match_plain_loops_and_stop_at_the_end(void **state)
{
    for (size_t k = 0; k < COUNT(lengths); k++) {
        const size_t n = lengths[k];
        const double *x = randoms(*state, n + 1);
        const double *w = randoms(*state, n + 1);
        double *y = randoms(*state, n + 1);
        double *wanted = zeros(*state, n + 1);
        for (size_t i = 0; i <= n; i++)
            wanted[i] = i < n ? w[i] * 3 * (y[i] - 2 * x[i]) : y[i];
        vector_add(n, -2, x, y);
        vector_scale(n, 3, y, y);
        vector_weigh(n, w, y, y);
        assert_near(n + 1, y, wanted, 1e-14);
    }
}

static void dots_match_plain_loops(void **state)
{
    for (size_t k = 0; k < COUNT(lengths); k++) {
        const size_t n = lengths[k];
        for (size_t count = 0; count < 10; count++) {
            const struct block v = {randoms(*state, count * (n + 1)), count, n + 1};
            const double *x = randoms(*state, n + 1);
            double *dots = zeros(*state, count + 1);
            double *wanted = zeros(*state, count + 1);
            for (size_t j = 0; j < count; j++)
                wanted[j] = plain_dot(n, block_vector(v, j), x);
            block_dots(n, v, x, dots);
            assert_near(count + 1, dots, wanted, 1e-13);
        }
    }
}

static void sums_have_the_same_bits_at_any_alignment(void **state)
{
    const size_t n = 101;
    const double *x = randoms(*state, n);
    double *moved = zeros(*state, n + 8);
    for (size_t offset = 1; offset < 8; offset++) {
        memcpy(moved + offset, x, n * sizeof *x);
        assert_true(vector_dot(n, moved + offset, x) == vector_dot(n, x, x));
        assert_true(vector_norm(n, NULL, moved + offset) == vector_norm(n, NULL, x));
    }
}

static void a_norm_neither_overflows_nor_hides_nan(void **state)
{
    (void)state;
    const double scales[] = {0, 1e-300, 1e-160, 1, 1e160, 1e300};
    for (size_t k = 0; k < COUNT(scales); k++) {
        const double s = scales[k];
        const double got[] = {vector_norm(2, NULL, (double[]){3 * s, -4 * s}),
                              vector_norm(2, (double[]){9, 4}, (double[]){s, 2 * s})};
        assert_near(2, got, (double[]){5 * s, 5 * s}, 1e-14 * s);
    }
    assert_true(!isfinite(vector_norm(3, NULL, (double[]){0, NAN, 0})));
    assert_true(!isfinite(vector_norm(3, NULL, (double[]){1, -INFINITY, 2})));
}

static void assert_combination(struct scene *scene, size_t n, size_t from, size_t to, bool add)
{
    const size_t stride = n + 1;
    const struct block v = {randoms(scene, from * stride), from, stride};
    const struct block y = {randoms(scene, to * stride), to, stride};
    const double *w = randoms(scene, to * (from + 2));
    double *wanted = zeros(scene, to * stride);
    for (size_t place = 0; place < to * stride; place++) {
        const size_t i = place % stride;
        wanted[place] = add || i == n ? y.data[place] : 0;
        for (size_t k = 0; i < n && k < from; k++)
            wanted[place] += block_vector(v, k)[i] * w[place / stride * (from + 2) + k];
    }
    block_combine(n, v, w, from + 2, add, y);
    assert_near(to * stride, y.data, wanted, 1e-13);
}

static void combinations_match_plain_loops(void **state)
{
    const size_t depths[] = {0, 1, 5, 33, 70};
    for (size_t k = 0; k < COUNT(lengths); k++) {
        for (size_t d = 0; d < COUNT(depths); d++) {
            for (size_t to = 1; to <= 13; to++)
                assert_combination(*state, lengths[k], depths[d], to, (k + d) % 2 == 0);
        }
    }
}

static void work_on_a_support_equals_work_on_the_whole(void **state)
{
    struct scene *scene = *state;
    for (size_t k = 0; k < 3 * COUNT(lengths); k++) {
        const size_t n = lengths[k / 3];
        const struct block v = {zeros(scene, 3 * (n + 1)), 1 + k % 3, n + 1};
        for (size_t j = 0; j < v.count; j++) {
            block_vector(v, j)[n] = 1; /* beyond the end */
            for (size_t i = 9 * j; i < n; i += 50)
                block_vector(v, j)[n - 1 - i] = *randoms(scene, 1);
        }
        struct support support = {
            .line = arena_alloc(&scene->problem.arena, vector_lines(n), sizeof(uint32_t))};
        support_find(n, v, &support);
        assert_true(support.count <= v.count * (n + 49) / 50);

        const double *w = randoms(scene, v.count);
        double *y = randoms(scene, n + 1);
        double *wanted = arena_copy(&scene->problem.arena, y, n + 1, sizeof *y);
        for (size_t j = 0; j < v.count; j++)
            vector_add(n, w[j], block_vector(v, j), wanted);
        support_add(n, support, v, w, y);
        assert_near(n + 1, y, wanted, 1e-15);
        assert_near(1, (double[]){support_dot(n, support, v.data, y)},
                    (double[]){plain_dot(n, v.data, y)}, 1e-15);
    }
}

static void zeroing_a_support_spares_other_lines_and_stops_at_the_end(void **state)
{
    for (size_t n = 17; n <= 24; n++) {
        double *x = randoms(*state, n + 1);
        double *wanted = zeros(*state, n + 1);
        memcpy(wanted + VECTOR_LINE, x + VECTOR_LINE, VECTOR_LINE * sizeof *x);
        wanted[n] = x[n];
        support_zero(n, (struct support){2, (uint32_t[]){0, 2}}, x);
        assert_near(n + 1, x, wanted, 0);
    }
}

static void a_norm_on_a_support_takes_weights_and_any_scale(void **state)
{
    (void)state;
    const struct support support = {2, (uint32_t[]){0, 2}};
    const double scales[] = {0, 1e-300, 1e-160, 1, 1e160, 1e300};
    const double weights[19] = {[1] = 16, [18] = 1.5625};
    for (size_t k = 0; k < COUNT(scales); k++) {
        const double s = scales[k];
        const double x[20] = {[1] = 3 * s, [18] = -4 * s, [19] = 1 /* beyond the end */};
        const double got[] = {support_norm(19, support, NULL, x),
                              support_norm(19, support, weights, x)};
        assert_near(2, got, (double[]){5 * s, 13 * s}, 1e-14 * s);
    }
    assert_true(!isfinite(support_norm(19, support, NULL, (double[19]){[17] = NAN})));
}

static void strides_are_whole_lines_and_no_whole_pages(void **state)
{
    (void)state;
    for (size_t n = 1; n < 20000; n++) {
        const size_t stride = vector_stride(n);
        assert_true(stride >= n && stride < n + n / 16 + 16 && stride % 8 == 0 &&
                    stride % 512 != 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_environment_lowers_the_instruction_set),
        SCENE_TEST(updates_match_plain_loops_and_stop_at_the_end),
        SCENE_TEST(dots_match_plain_loops),
        SCENE_TEST(sums_have_the_same_bits_at_any_alignment),
        cmocka_unit_test(a_norm_neither_overflows_nor_hides_nan),
        SCENE_TEST(combinations_match_plain_loops),
        SCENE_TEST(work_on_a_support_equals_work_on_the_whole),
        SCENE_TEST(zeroing_a_support_spares_other_lines_and_stops_at_the_end),
        cmocka_unit_test(a_norm_on_a_support_takes_weights_and_any_scale),
        cmocka_unit_test(strides_are_whole_lines_and_no_whole_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
