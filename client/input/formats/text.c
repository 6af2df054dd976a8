#include "client/input/formats/text.h"

#include "common/utf8.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>

enum {
    DOS_END_OF_FILE = 0x1A,
    UTF8_GROWTH = 3, /* the most bytes of UTF-8 for one byte of another encoding */
};

static const char utf8_mark[] = "\xEF\xBB\xBF";

/* No-break, narrow no-break and thin spaces; the zero-width one; and a stray byte-order mark. */
static const char *const wide_spaces[] = {"\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89",
                                          "\xE2\x80\x8B", utf8_mark};

static const char *wide_encoding(struct slice text)
{
    const unsigned char *b = (const unsigned char *)text.data;
    if (text.size >= 4 && b[2] == 0 && b[3] == 0 && b[0] != 0)
        return "UTF-32LE";
    if (text.size >= 4 && b[0] == 0 && b[1] == 0 && b[3] != 0)
        return "UTF-32BE";
    if (slice_begins(text, "\xFF\xFE") || (text.size >= 2 && b[0] != 0 && b[1] == 0))
        return "UTF-16LE";
    if (slice_begins(text, "\xFE\xFF") || (text.size >= 2 && b[0] == 0 && b[1] != 0))
        return "UTF-16BE";
    return NULL;
}

static size_t count_ascii_words(struct slice text)
{
    size_t i = 0;
    for (uint64_t word; i + sizeof word <= text.size; i += sizeof word) {
        memcpy(&word, text.data + i, sizeof word);
        if (word & 0x8080808080808080U)
            break;
    }
    return i / sizeof(uint64_t);
}

static bool is_utf8(struct slice text)
{
    for (size_t i = sizeof(uint64_t) * count_ascii_words(text); i < text.size;) {
        const bool is_ascii = (unsigned char)text.data[i] < 0x80; /* spares nearly every call */
        const size_t length = is_ascii ? 1 : utf8_length(text.data + i, text.size - i);
        if (length == 0)
            return false;
        i += length;
    }
    return true;
}

static bool convert(struct slice *text, const char *encoding, struct arena *arena,
                    struct error *err)
{
    char *converted = arena_alloc(arena, text->size, UTF8_GROWTH);
    if (!converted)
        return fail_memory(err);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return fail(err, ERROR_SYSTEM, "cannot convert it from %s (%s); save it as UTF-8", encoding,
                    strerror(errno));
    char *in = (char *)text->data, *out = converted;
    size_t left = text->size, room = UTF8_GROWTH * text->size;
    iconv(converter, &in, &left, &out, &room);
    iconv_close(converter);
    if (left > 0)
        return fail(err, ERROR_INPUT, "it begins as %s text, but breaks off at byte %zu", encoding,
                    text->size - left);
    *text = (struct slice){converted, (size_t)(out - converted)};
    return true;
}

bool text_decode(struct slice *text, bool *is_legacy, struct arena *arena, struct error *err)
{
    const char *wide = wide_encoding(*text);
    if (wide && !convert(text, wide, arena, err))
        return false;
    while (slice_begins(*text, utf8_mark))
        *text = slice_after(*text, strlen(utf8_mark));
    if (text->size > 0 && text->data[text->size - 1] == DOS_END_OF_FILE)
        text->size--;
    if (memchr(text->data, '\0', text->size))
        return fail(err, ERROR_INPUT, "it holds zero bytes, so it is not text, or it is damaged");
    *is_legacy = !is_utf8(*text);
    /* Windows-1252 leaves five bytes undefined, which other code pages use. */
    return !*is_legacy || convert(text, "WINDOWS-1252", arena, err) ||
           convert(text, "ISO-8859-1", arena, err);
}

size_t text_leading_space(struct slice text)
{
    if (text.size == 0 || (unsigned char)text.data[0] < 0x80)
        return text.size > 0 && text_is_blank(text.data[0]);
    for (size_t i = 0; i < sizeof wide_spaces / sizeof *wide_spaces; i++)
        if (slice_begins(text, wide_spaces[i]))
            return strlen(wide_spaces[i]);
    return 0;
}

static size_t trailing_space(struct slice text)
{
    if (text.size == 0 || (unsigned char)text.data[text.size - 1] < 0x80)
        return text.size > 0 && text_is_blank(text.data[text.size - 1]);
    for (size_t length = 2; length <= 3 && length <= text.size; length++)
        if (text_leading_space(slice_after(text, text.size - length)) == length)
            return length;
    return 0;
}

struct slice text_trim(struct slice text)
{
    if (text.size > 0 && (signed char)text.data[0] > ' ' &&
        (signed char)text.data[text.size - 1] > ' ')
        return text;
    for (size_t length; (length = text_leading_space(text)) > 0;)
        text = slice_after(text, length);
    for (size_t length; (length = trailing_space(text)) > 0;)
        text.size -= length;
    return text;
}
