/* Finds the command, runs it, and turns its error into a message and an exit status. */
#include "broker/study/study.h"
#include "client/answer.h"
#include "client/options.h"
#include "client/print.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static const struct command *const commands[] = {
    &run_command,
    &validate_command,
    &plan_command,
    &report_command,
    &submit_command,
    &status_command,
    &watch_command,
    &wait_command,
    &gradient_command,
    &result_command,
    &cancel_command,
    &remove_command,
    &jobs_command,
    &workers_command,
    &broker_command,
    &worker_command,
    &keygen_command,
    &health_command,
    NULL,
};

static void print_overview(FILE *stream)
{
    (void)fputs("Usage: paradj COMMAND [OPTIONS]\n\n"
                "Gradients and optimal controls of differential equations, parallel in time.\n\n"
                "Commands:\n",
                stream);
    for (const struct command *const *command = commands; *command; command++)
        (void)fprintf(stream, "  %-10s%s\n", (*command)->name, (*command)->summary);
    (void)fputs(
        "\n`paradj COMMAND --help` describes a command, and `paradj --version` prints the\n"
        "version. The exit status is 0 when done, 1 if the job failed or was cancelled,\n"
        "2 for bad usage or input, and 3 if the broker is unreachable or refuses the key.\n",
        stream);
}

static const struct command *find_command(const char *name, struct error *err)
{
    for (const struct command *const *command = commands; *command; command++)
        if (strcmp((*command)->name, name) == 0)
            return *command;
    error_set(err, ERROR_INPUT, "there is no command `%s`; `paradj --help` lists them", name);
    return NULL;
}

static bool asks_for_help(size_t count, char *const *words)
{
    return options_mention(count, words, "--help") || options_mention(count, words, "-h");
}

static bool dispatch(size_t count, char *const *words, struct call *call, struct error *err)
{
    if (count == 0) {
        print_overview(stderr);
        return fail(err, ERROR_INPUT, "a command is missing");
    }
    if (options_mention(count, words, "--version"))
        return printf("paradj %s\n", PARADJ_VERSION) > 0;

    const bool help_first = strcmp(words[0], "help") == 0 || asks_for_help(1, words);
    if (help_first && count == 1) {
        print_overview(stdout);
        return true;
    }
    const struct command *command = find_command(words[help_first ? 1 : 0], err);
    if (!command)
        return false;
    if (help_first || asks_for_help(count, words)) {
        options_print_help(command, stdout);
        return true;
    }
    return options_parse(command, count - 1, words + 1, call, err) && command->run(call, err);
}

static int exit_status(enum error_kind kind)
{
    switch (kind) {
    case ERROR_INPUT:
        return 2;
    case ERROR_UNREACHABLE:
        return 3;
    default:
        return 1;
    }
}

static void prepare_streams(void)
{
    /* A socket or the job store must not take the number of a stream that the caller closed. */
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            (void)open("/dev/null", O_RDONLY);
    /* Whole lines, so that those of several processes do not mix. */
    (void)setvbuf(stderr, NULL, _IOLBF, 0);
}

int main(int argc, char **argv)
{
    study_prepare_process();
    prepare_streams();

    const size_t count = argc > 0 ? (size_t)argc - 1 : 0;
    struct call call = {0};
    struct error err = {0};
    bool ok = dispatch(count, argv + 1, &call, &err);

    if (options_mention(count, argv + 1, "--json")) {
        if (!ok && !call.answer)
            call.answer = json_pack("{so}", "error", answer_text(err.text));
        if (call.answer)
            answer_print(call.answer);
    }
    if ((fflush(stdout) != 0 || ferror(stdout)) && ok)
        ok = fail(&err, ERROR_SYSTEM, "cannot write to standard output");
    if (!ok)
        print_error(&err);
    json_decref(call.answer);
    arena_release(&call.arena);
    return ok ? 0 : exit_status(err.kind);
}
