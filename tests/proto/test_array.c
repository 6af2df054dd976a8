#include "proto/array.h"
#include "proto/shuffle.h"
#include "tests/proto/samples.h"
#include "tests/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_DOUBLES = 32768
};

static void *random_bytes(uint64_t *seed, size_t size, struct arena *arena)
{
    uint8_t *bytes = arena_alloc(arena, size, 1);
    const size_t alphabet = 1 + sample_below(seed, 256);
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(255 - sample_below(seed, alphabet));
    return bytes;
}

static void shuffle_follows_its_definition(void **state)
{
    (void)state;
    uint64_t seed = 1;
    struct arena arena = {0};
    for (size_t size = 4; size <= 8; size += 4)
        for (size_t count = 0; count < 70; count++) {
            const uint8_t *items = random_bytes(&seed, count * size, &arena);
            uint8_t *planes = arena_alloc(&arena, count, size);
            shuffle(items, count, size, planes);
            for (size_t k = 0; k < count * size; k++)
                assert_int_equal(planes[k % size * count + k / size], items[k]);
        }
    arena_release(&arena);
}

static void any_bits_come_back_at_any_length(void **state)
{
    (void)state;
    for (uint64_t trial = 0; trial < 200; trial++) {
        uint64_t seed = trial;
        struct arena arena = {0};
        struct error err;
        const size_t size = trial % 2 ? 4 : 8;
        const size_t count = trial < 24 ? (1 + trial / 6) * CHUNK_DOUBLES + trial / 2 % 3 - 1
                                        : sample_below(&seed, trial * 5);
        const void *items = random_bytes(&seed, count * size, &arena);
        const Pb__Array *array = array_encode_items(items, count, size, &arena);
        const void *back = array_decode_items(array, count, size, &arena, &err);
        assert_non_null(back);
        assert_memory_equal(back, items, count * size);
        arena_release(&arena);
    }
}

static void smooth_and_zero_states_shrink(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct error err;
    struct bytes frame;
    size_t count = 100000;
    double *values = arena_doubles(&arena, count, 1);
    assert_true(array_pack(values, count, &frame, &err));
    assert_true(frame.size < count * sizeof *values / 200);
    assert_non_null(array_unpack(frame, count, &count, &arena, &err));
    free(frame.data);

    for (size_t i = 0; i < count; i++)
        values[i] = sin(1e-4 * (double)i);
    assert_true(array_pack(values, count, &frame, &err));
    assert_true((double)frame.size < 0.8 * (double)(count * sizeof *values));
    assert_null(array_unpack(frame, count - 1, &count, &arena, &err));
    free(frame.data);
    arena_release(&arena);
}

static void no_flipped_bit_or_cut_changes_a_number_unnoticed(void **state)
{
    (void)state;
    uint64_t seed = 7;
    struct arena arena = {0};
    struct error err;
    struct bytes frame;
    const double *values = random_bytes(&seed, 40 * sizeof(double), &arena);
    assert_true(array_pack(values, 40, &frame, &err));
    size_t refused = 0, count = 0;
    for (size_t bit = 0; bit < 8 * frame.size; bit++) {
        frame.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        const double *back = array_unpack(frame, 1000, &count, &arena, &err);
        frame.data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        refused += back ? 0 : 1;
        if (back) {
            assert_int_equal(count, 40);
            assert_memory_equal(back, values, 40 * sizeof(double));
        }
    }
    assert_true(refused > 7 * frame.size);
    for (size_t size = FRAME_HEADER_SIZE + 1; size < frame.size; size++)
        assert_null(array_unpack((struct bytes){frame.data, size}, 1000, &count, &arena, &err));
    free(frame.data);
    arena_release(&arena);
}

static void a_claimed_length_is_not_allocated(void **state)
{
    (void)state;
    struct arena arena = {0}, target = {0};
    struct error err;
    Pb__Array *array = array_encode((double[]){1, 2, 3}, 3, &arena);
    const size_t claims[] = {CHUNK_DOUBLES, (size_t)1 << 40, ((size_t)1 << 61) + 3};
    for (size_t i = 0; i < 3; i++) {
        array->count = claims[i];
        assert_null(array_decode(array, claims[i], &target, &err));
        assert_int_equal(err.kind, ERROR_INPUT);
        assert_null(target.blocks);
    }
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shuffle_follows_its_definition),
        cmocka_unit_test(any_bits_come_back_at_any_length),
        cmocka_unit_test(smooth_and_zero_states_shrink),
        cmocka_unit_test(no_flipped_bit_or_cut_changes_a_number_unnoticed),
        cmocka_unit_test(a_claimed_length_is_not_allocated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
