#include "client/input/formats/element.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

union storage {
    char bytes[sizeof(long double)];
    int8_t i1;
    int16_t i2;
    int32_t i4;
    int64_t i8;
    uint8_t u1;
    uint16_t u2;
    uint32_t u4;
    uint64_t u8;
    float f4;
    double f8;
    long double extended;
};

bool element_is_known(struct element type)
{
    const bool is_common = type.size == 2 || type.size == 4 || type.size == 8;
    if (type.kind == 'f')
        return is_common || type.size == sizeof(long double);
    return (type.kind == 'i' || type.kind == 'u') && (is_common || type.size == 1);
}

/* IEEE half precision: a sign, five bits of exponent and ten of fraction. */
static double half_value(uint16_t bits)
{
    const int exponent = bits >> 10 & 0x1F, fraction = bits & 0x3FF;
    double magnitude = fraction ? NAN : INFINITY;
    if (exponent == 0)
        magnitude = ldexp(fraction, -24);
    else if (exponent < 0x1F)
        magnitude = ldexp(fraction + 0x400, exponent - 25);
    return bits >> 15 ? -magnitude : magnitude;
}

static double floating_value(const union storage *x, size_t size)
{
    switch (size) {
    case 2:
        return half_value(x->u2);
    case 4:
        return x->f4;
    case 8:
        return x->f8;
    default:
        return (double)x->extended;
    }
}

static double integer_value(const union storage *x, size_t size, bool is_signed)
{
    switch (size) {
    case 1:
        return is_signed ? (double)x->i1 : (double)x->u1;
    case 2:
        return is_signed ? (double)x->i2 : (double)x->u2;
    case 4:
        return is_signed ? (double)x->i4 : (double)x->u4;
    default:
        return is_signed ? (double)x->i8 : (double)x->u8;
    }
}

double element_value(struct element type, const char *at)
{
    union storage x = {{0}};
    if (type.is_swapped)
        for (size_t i = 0; i < type.size; i++)
            x.bytes[i] = at[type.size - 1 - i];
    else if (type.size == sizeof(double)) /* a constant size makes the usual case one load */
        memcpy(x.bytes, at, sizeof(double));
    else
        memcpy(x.bytes, at, type.size);
    return type.kind == 'f' ? floating_value(&x, type.size)
                            : integer_value(&x, type.size, type.kind == 'i');
}
