#include "client/input/formats/data.h"

#include "client/input/formats/file.h"
#include "client/input/formats/gzip.h"
#include "client/input/formats/market.h"
#include "client/input/formats/matlab.h"
#include "client/input/formats/npy.h"
#include "client/input/formats/npz.h"
#include "client/input/formats/text.h"
#include "client/input/limits.h"

static const char pickle_advice[] = "a Python pickle, which is never read; use numpy.save";

/* Formats that people do try, with the way out of each. */
static bool check_not_foreign(struct slice content, struct error *err)
{
    static const struct {
        const char *signature, *advice;
    } formats[] = {
        {"\x80\2", pickle_advice},
        {"\x80\3", pickle_advice},
        {"\x80\4", pickle_advice},
        {"\x80\5", pickle_advice},
        {"\x89HDF", "a plain HDF5 file; save the array as .npy, or from MATLAB as .mat"},
        {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"},
        {"\xFD"
         "7zXZ",
         "packed with xz; unpack it, or use gzip"},
        {"BZh91AY", "packed with bzip2; unpack it, or use gzip"},
        {"\x28\xB5\x2F\xFD", "packed with zstd; unpack it, or use gzip"},
        {"# Created by Octave", "in Octave's own format; save it with -v7"},
        {"version https://git-lfs", "a Git LFS pointer; fetch the data with `git lfs pull`"},
    };
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (slice_begins(content, formats[i].signature))
            return fail(err, ERROR_INPUT, "it is %s", formats[i].advice);
    return content.size > 0 || fail(err, ERROR_INPUT, "it is empty");
}

static bool read_content(const char *path, struct slice content, const char *variable,
                         const struct table_options *options, struct table *table,
                         struct arena *arena, struct arena *scratch, struct error *err)
{
    if (npz_recognises(content))
        return npz_read(content, variable, &table->array, arena, err);
    if (!npy_recognises(content) && matlab_recognises(content))
        return matlab_read(path, content, variable, &table->array, arena, err);
    if (!check_not_foreign(content, err))
        return false;
    if (variable)
        return fail(err, ERROR_INPUT,
                    "only .npz files and .mat files of version 5 or later have variables");
    if (npy_recognises(content))
        return npy_read(content, &table->array, arena, err);
    /* Only the comments of a Matrix Market file can need decoding, unless it has a
     * byte-order mark. */
    bool is_legacy;
    if (!market_recognises(content) && !text_decode(&content, &is_legacy, scratch, err))
        return false;
    if (market_recognises(content))
        return market_read(content, &table->array, arena, err);
    return table_read(content, options, table, arena, err);
}

bool data_read(const char *path, const char *variable, const struct table_options *options,
               struct table *table, struct arena *arena, struct error *err)
{
    *table = (struct table){0};
    struct file file;
    if (!file_open(&file, path, LIMIT_FILE_BYTES, err))
        return false;
    struct arena scratch = {0};
    struct slice content = file.content;
    const bool ok = gzip_unpack(&content, &scratch, err) &&
                    read_content(path, content, variable, options, table, arena, &scratch, err);
    arena_release(&scratch);
    file_close(&file);
    return ok;
}
