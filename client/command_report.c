/* `report`: an output folder's report, from its other files. */
#include "client/answer.h"
#include "client/command.h"
#include "client/output/output.h"

#include <limits.h>
#include <stdio.h>

static bool report(struct call *call, struct error *err)
{
    if (!output_report(call->operand, err))
        return false;
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/report.html", call->operand);
    call->answer = json_pack("{so}", "report", answer_text(path));
    if (!call->json)
        (void)puts(path);
    return true;
}

const struct command report_command = {
    .name = "report",
    .operand = "DIR",
    .summary = "Write an output folder's report.html again",
    .options = {&option_json},
    .run = report,
};
