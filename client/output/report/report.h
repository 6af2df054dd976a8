/* report.html: one page with no script and no link, drawn from the other files of a folder. */
#pragma once

#include "common/error.h"

#include <stdio.h>

bool report_write(FILE *file, const char *folder, struct error *err);
