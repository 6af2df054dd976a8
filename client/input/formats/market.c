#include "client/input/formats/market.h"

#include "client/input/formats/number.h"
#include "client/input/formats/text.h"

enum {
    COUNT_DIGITS = 18 /* so that twice a count cannot overflow */
};

enum market_field {
    FIELD_REAL,
    FIELD_COMPLEX,
    FIELD_PATTERN,
};

enum symmetry {
    GENERAL,
    SYMMETRIC,
    SKEW_SYMMETRIC,
    HERMITIAN,
};

struct market_reader {
    const char *at, *end;
    size_t line;
    bool is_sparse;
    enum market_field field;
    enum symmetry symmetry;
    size_t rows, columns, entries;
    bool has_lower, has_upper; /* entries seen on each side of the diagonal */
};

static bool ends_word(const struct market_reader *r, const char *at)
{
    return at == r->end || text_is_blank(*at) || text_is_line_end(*at);
}

static void pass_blanks(struct market_reader *r)
{
    const char *at = r->at;
    while (at < r->end && text_is_blank(*at))
        at++;
    r->at = at;
}

static struct slice next_word(struct market_reader *r)
{
    pass_blanks(r);
    const char *first = r->at;
    while (!ends_word(r, r->at))
        r->at++;
    return (struct slice){first, (size_t)(r->at - first)};
}

/* Moves to the next word that is in no comment. At the end, `line` stays at the last such word. */
static bool find_content(struct market_reader *r)
{
    for (size_t line = r->line;; line++) {
        pass_blanks(r);
        if (r->at < r->end && *r->at == '%')
            while (r->at < r->end && !text_is_line_end(*r->at))
                r->at++;
        if (r->at == r->end)
            return false;
        if (!text_is_line_end(*r->at)) {
            r->line = line;
            return true;
        }
        r->at = text_pass_line_end(r->at, r->end);
    }
}

static bool fail_word(struct market_reader *r, const char *wanted, struct error *err)
{
    const struct slice word = next_word(r);
    if (word.size == 0)
        return fail(err, ERROR_INPUT, "the line ends where %s should follow", wanted);
    return fail(err, ERROR_INPUT, "`%.*s` is not %s", slice_shown(word), word.data, wanted);
}

static inline bool end_line(struct market_reader *r, struct error *err)
{
    pass_blanks(r);
    if (r->at == r->end || text_is_line_end(*r->at) || *r->at == '%')
        return true;
    const struct slice word = next_word(r);
    return fail(err, ERROR_INPUT, "`%.*s` is one value more than the banner allows on this line",
                slice_shown(word), word.data);
}

static inline bool read_count(struct market_reader *r, size_t *count, struct error *err)
{
    pass_blanks(r);
    uint64_t value = 0;
    const char *at = number_scan_digits(r->at, r->end, &value);
    if (at == r->at || at - r->at > COUNT_DIGITS || !ends_word(r, at))
        return fail_word(r, "a whole number", err);
    r->at = at;
    *count = value;
    return true;
}

/* Fortran drops the letter before an exponent of three digits: 0.1234-100. */
static const char *scan_bare_exponent(const struct market_reader *r, const char *sign,
                                      double *value)
{
    char repaired[64];
    const size_t length = (size_t)(sign - r->at), tail = sizeof "-100" - 1;
    if ((*sign != '+' && *sign != '-') || (size_t)(r->end - sign) < tail ||
        length + 1 + tail > sizeof repaired)
        return NULL;
    for (size_t i = 0; i < length + tail; i++)
        repaired[i + (i >= length)] = r->at[i];
    repaired[length] = 'e';
    const char *end = repaired + length + 1 + tail;
    return number_scan(repaired, end, value) == end ? sign + tail : NULL;
}

static inline bool read_number(struct market_reader *r, double *value, struct error *err)
{
    pass_blanks(r);
    const char *at = number_scan(r->at, r->end, value);
    if (at && !ends_word(r, at))
        at = scan_bare_exponent(r, at, value);
    if (!at || !ends_word(r, at))
        return fail_word(r, "a number", err);
    r->at = at;
    return true;
}

static inline bool read_value(struct market_reader *r, struct number *value, struct error *err)
{
    *value = (struct number){.real = 1};
    return r->field == FIELD_PATTERN ||
           (read_number(r, &value->real, err) &&
            (r->field != FIELD_COMPLEX || read_number(r, &value->imaginary, err)));
}

static int choose(struct slice word, const char *const *words)
{
    for (int i = 0; words[i]; i++)
        if (slice_spells(word, words[i]))
            return i;
    return -1;
}

static bool pass_signature(struct market_reader *r)
{
    while (r->at < r->end && (text_is_blank(*r->at) || text_is_line_end(*r->at))) {
        r->line += text_is_line_end(*r->at);
        r->at = text_is_blank(*r->at) ? r->at + 1 : text_pass_line_end(r->at, r->end);
    }
    const char *first = r->at;
    while (r->at < r->end && *r->at == '%')
        r->at++;
    return r->at > first && slice_spells(next_word(r), "MatrixMarket");
}

static bool read_banner(struct market_reader *r, struct error *err)
{
    static const char *const formats[] = {"array", "coordinate", NULL};
    static const char *const fields[] = {"real",   "complex",          "pattern", "integer",
                                         "double", "unsigned-integer", NULL};
    static const char *const symmetries[] = {"general", "symmetric", "skew-symmetric", "hermitian",
                                             NULL};
    if (!pass_signature(r) || !slice_spells(next_word(r), "matrix"))
        return fail(err, ERROR_INPUT, "the banner must begin `%%%%MatrixMarket matrix`");
    const int format = choose(next_word(r), formats);
    const int field = choose(next_word(r), fields);
    const int symmetry = choose(next_word(r), symmetries);
    if (format < 0)
        return fail(err, ERROR_INPUT, "the banner's format must be coordinate or array");
    if (field < 0 || (field == FIELD_PATTERN && format == 0))
        return fail(err, ERROR_INPUT,
                    "the banner's field must be real, integer, complex or, for "
                    "coordinates, pattern");
    if (symmetry < 0)
        return fail(err, ERROR_INPUT,
                    "the banner must end in general, symmetric, skew-symmetric or hermitian");
    r->is_sparse = format == 1;
    r->field = field <= FIELD_PATTERN ? (enum market_field)field : FIELD_REAL;
    r->symmetry = (enum symmetry)symmetry;
    return end_line(r, err);
}

static bool read_sizes(struct market_reader *r, struct error *err)
{
    if (!find_content(r))
        return fail(err, ERROR_INPUT, "the file ends before the line of sizes");
    if (!read_count(r, &r->rows, err) || !read_count(r, &r->columns, err) ||
        (r->is_sparse && !read_count(r, &r->entries, err)) || !end_line(r, err))
        return false;
    return r->symmetry == GENERAL || r->rows == r->columns ||
           fail(err, ERROR_INPUT, "a matrix of %zu x %zu cannot have a symmetry", r->rows,
                r->columns);
}

/* Each entry takes a digit and a blank at least, so a short file cannot claim much memory. */
static bool check_room(const struct market_reader *r, struct error *err)
{
    return r->entries <= (size_t)(r->end - r->at) / 2 ||
           fail(err, ERROR_INPUT,
                "it declares %zu entries, but only %zu bytes follow; the file is cut short",
                r->entries, (size_t)(r->end - r->at));
}

static bool find_entry(struct market_reader *r, size_t done, struct error *err)
{
    return find_content(r) ||
           fail(err, ERROR_INPUT, "the file ends after %zu of its %zu entries; it is cut short",
                done, r->entries);
}

static struct number mirror(enum symmetry symmetry, struct number value)
{
    return (struct number){
        .real = symmetry == SKEW_SYMMETRIC ? -value.real : value.real,
        .imaginary = symmetry == SYMMETRIC ? value.imaginary : -value.imaginary,
    };
}

static bool read_coordinate_entry(struct market_reader *r, struct array *array, struct error *err)
{
    size_t i, j;
    struct number value;
    if (!read_count(r, &i, err) || !read_count(r, &j, err) || !read_value(r, &value, err) ||
        !end_line(r, err))
        return false;
    if (i == 0 || j == 0)
        return fail(err, ERROR_INPUT, "an index is 0, but Matrix Market counts from 1");
    if (i > r->rows || j > r->columns)
        return fail(err, ERROR_INPUT, "entry (%zu, %zu) lies outside the %zu x %zu matrix", i, j,
                    r->rows, r->columns);
    array_append(array, i - 1, j - 1, value.real, value.imaginary);
    if (r->symmetry == GENERAL || i == j)
        return true;
    value = mirror(r->symmetry, value);
    array_append(array, j - 1, i - 1, value.real, value.imaginary);
    *(i > j ? &r->has_lower : &r->has_upper) = true;
    return !(r->has_lower && r->has_upper) ||
           fail(err, ERROR_INPUT,
                "there are entries on both sides of the diagonal; store one triangle, or "
                "write `general` in the banner");
}

static bool read_coordinates(struct market_reader *r, struct array *array, struct arena *arena,
                             struct error *err)
{
    const size_t room = r->symmetry == GENERAL ? r->entries : 2 * r->entries;
    if (!check_room(r, err) || !array_alloc_sparse(array, r->rows, r->columns, room,
                                                   r->field == FIELD_COMPLEX, arena, err))
        return false;
    for (size_t k = 0; k < r->entries; k++)
        if (!find_entry(r, k, err) || !read_coordinate_entry(r, array, err))
            return false;
    return true;
}

static void store(struct array *array, size_t i, size_t j, struct number value)
{
    array->real[i * array->shape[1] + j] = value.real;
    if (array->imaginary)
        array->imaginary[i * array->shape[1] + j] = value.imaginary;
}

static size_t count_entries(struct market_reader r)
{
    size_t count = 0;
    for (; find_content(&r); count++)
        while (r.at < r.end && !text_is_line_end(*r.at))
            r.at++;
    return count;
}

/* Column after column; under a symmetry, only the lower triangle. */
static bool read_dense(struct market_reader *r, struct array *array, struct arena *arena,
                       struct error *err)
{
    *array = (struct array){.rank = 2, .shape = {r->rows, r->columns}};
    if (!array_measure(array, err))
        return false;
    const size_t triangle = (array->count + r->rows) / 2;
    /* SciPy writes the zero diagonal of a complex skew-symmetric matrix, against the standard. */
    const size_t below = r->symmetry == SKEW_SYMMETRIC &&
                         (r->field != FIELD_COMPLEX || count_entries(*r) != triangle);
    r->entries = r->symmetry == GENERAL ? array->count : triangle - below * r->rows;
    if (!check_room(r, err) || !array_alloc_dense(array, r->field == FIELD_COMPLEX, arena, err))
        return false;
    for (size_t k = 0, i = below, j = 0; k < r->entries; k++) {
        struct number value;
        if (!find_entry(r, k, err) || !read_value(r, &value, err) || !end_line(r, err))
            return false;
        store(array, i, j, value);
        if (r->symmetry != GENERAL && i != j)
            store(array, j, i, mirror(r->symmetry, value));
        if (++i == r->rows) {
            j++;
            i = r->symmetry == GENERAL ? 0 : j + below;
        }
    }
    return true;
}

static struct market_reader reader_for(struct slice text)
{
    return (struct market_reader){.at = text.data, .end = text.data + text.size, .line = 1};
}

bool market_recognises(struct slice text)
{
    struct market_reader r = reader_for(text);
    return pass_signature(&r);
}

bool market_read(struct slice text, struct array *array, struct arena *arena, struct error *err)
{
    struct market_reader r = reader_for(text);
    const bool ok =
        read_banner(&r, err) && read_sizes(&r, err) &&
        (r.is_sparse ? read_coordinates : read_dense)(&r, array, arena, err) &&
        (!find_content(&r) ||
         fail(err, ERROR_INPUT, "there are more entries than the %zu declared", r.entries));
    return ok || fail_in(err, "line %zu", r.line);
}
