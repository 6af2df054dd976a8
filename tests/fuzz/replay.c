/* Runs a fuzz target once on each file named, without libFuzzer. */
#include "client/input/formats/file.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>

int main(int count, char **files)
{
    for (int i = 1; i < count; i++) {
        struct file file;
        struct error err;
        fprintf(stderr, "%s\n", files[i]);
        if (!file_open(&file, files[i], SIZE_MAX, &err)) {
            fprintf(stderr, "%s\n", err.text);
            return 1;
        }
        LLVMFuzzerTestOneInput((const uint8_t *)file.content.data, file.content.size);
        file_close(&file);
    }
    return count > 1 ? 0 : 1;
}
