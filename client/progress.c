#include "client/progress.h"

#include "client/label.h"
#include "client/print.h"
#include "common/clock.h"

#include <math.h>
#include <string.h>

/* In seconds: the least time between two drawings, and between two plain lines that tell of the
 * same iteration. A wait gets a plain line once it has lasted a moment. */
static const double redraw_seconds = 0.05, repeat_seconds = 5, moment_seconds = 0.5;

enum {
    LINE_SIZE = 512,
    BAR_WIDTH = 20,
    NARROWEST_BAR = 6,
    PERCENT_WIDTH = sizeof " 100%" - 1,
};

/* How much a line says. A narrow terminal loses whole items, since 1.6e+01 cut short is 1.6. */
enum detail {
    DETAIL_STAGE,
    DETAIL_OBJECTIVE,
    DETAIL_TIME,
    DETAIL_GRADIENT,
    DETAIL_ALL,
};

struct display {
    bool is_terminal;
    double began, shown; /* when */
    uint64_t iterates;   /* that the last line knew of */
    bool was_waiting;
    char warning[ERROR_TEXT_SIZE]; /* the latest that was printed */
};

static uint64_t iterates(const struct job_status *status)
{
    return status->has_iterate ? status->iteration + 1 : 0;
}

static bool is_waiting(const struct job_status *status)
{
    return status->state == JOB_QUEUED || *status->waits_for;
}

static void describe(const struct job_status *status, double waited, enum detail detail,
                     char line[LINE_SIZE])
{
    const double seconds = is_waiting(status) ? waited : status->seconds;
    struct label stage = label_format("%s", status->task == TASK_CHECK ? "checking" : "solving");
    struct label objective = {""}, gradient = {""}, workers = {""}, time = {""};
    if (detail >= DETAIL_TIME)
        time = label_format("  %s", label_seconds(seconds).text);
    if (is_waiting(status)) {
        (void)snprintf(line, LINE_SIZE, "waiting for %s%s",
                       *status->waits_for ? status->waits_for : "its turn", time.text);
        return;
    }
    if (status->has_iterate && status->task == TASK_OPTIMIZE) {
        stage = label_format("iteration %zu", (size_t)status->iteration);
        if (detail >= DETAIL_OBJECTIVE)
            objective = label_format("  J %.*e", detail == DETAIL_ALL ? 6 : 3, status->objective);
        if (detail >= DETAIL_GRADIENT)
            gradient = label_format("  |grad| %.1e", status->gradient_norm);
    }
    if (detail == DETAIL_ALL)
        workers = label_format("  %s", label_count(status->workers, "worker").text);
    (void)snprintf(line, LINE_SIZE, "%s%s%s%s%s", stage.text, objective.text, gradient.text,
                   workers.text, time.text);
}

static void draw_bar(double fraction, int room)
{
    static const char full[BAR_WIDTH + 1] = "####################";
    static const char empty[BAR_WIDTH + 1] = "....................";
    int width = room - PERCENT_WIDTH - 2;
    width = width > BAR_WIDTH ? BAR_WIDTH : width;
    if (width >= NARROWEST_BAR) {
        const int filled = (int)(fraction * width);
        (void)fprintf(stderr, "  %s%.*s%s", print_style(stderr, STYLE_GOOD), filled, full,
                      print_style(stderr, STYLE_PLAIN));
        (void)fprintf(stderr, "%s%.*s%s", print_style(stderr, STYLE_FAINT), width - filled, empty,
                      print_style(stderr, STYLE_PLAIN));
    }
    if (room >= PERCENT_WIDTH)
        (void)fprintf(stderr, " %3.0f%%", floor(100 * fraction));
}

/* Keeps off the last column, since a line that wraps cannot be redrawn. */
static void draw(const struct job_status *status, double waited)
{
    /* A bar for evaluations that pass in a moment would only flicker. */
    const bool has_bar =
        !is_waiting(status) && status->seconds > moment_seconds * (double)(status->evaluations + 1);
    const int room = print_columns(stderr) - 1;
    char line[LINE_SIZE];
    enum detail detail = DETAIL_ALL;
    describe(status, waited, detail, line);
    while (detail > DETAIL_STAGE && (int)strlen(line) + (has_bar ? PERCENT_WIDTH : 0) > room)
        describe(status, waited, --detail, line);
    if (room < LINE_SIZE)
        line[room] = '\0';
    (void)fputc('\r', stderr);
    const int used = (int)print_text(stderr, line);
    if (has_bar)
        draw_bar(fmin(fmax(status->progress, 0), 1), room - used);
    (void)fputs("\033[K", stderr);
    (void)fflush(stderr);
}

static void write_line(const struct job_status *status, double waited, bool is_repeat)
{
    char line[LINE_SIZE];
    describe(status, waited, DETAIL_ALL, line);
    print_text(stderr, line);
    if (is_repeat && !is_waiting(status))
        (void)fprintf(stderr, "  %.0f%% of the evaluation", floor(100 * status->progress));
    (void)fputc('\n', stderr);
}

static void show(struct display *display, const struct job_status *status)
{
    const double now = clock_monotonic();
    if (is_waiting(status) && !display->is_terminal && now - display->began < moment_seconds)
        return;
    const bool is_news =
        iterates(status) != display->iterates || is_waiting(status) != display->was_waiting;
    const double pause = display->is_terminal ? redraw_seconds : is_news ? 0 : repeat_seconds;
    if (now - display->shown < pause)
        return;

    if (display->is_terminal)
        draw(status, now - display->began);
    else
        write_line(status, now - display->began, !is_news);
    display->shown = now;
    display->iterates = iterates(status);
    display->was_waiting = is_waiting(status);
}

/* While a job runs, its message is a warning. */
static void warn_once(struct display *display, const char *message)
{
    if (*message == '\0' || strncmp(message, display->warning, sizeof display->warning - 1) == 0)
        return;
    (void)snprintf(display->warning, sizeof display->warning, "%s", message);
    print_warning(message);
}

bool progress_await_end(struct session *session, struct job_status *status, bool quiet,
                        struct error *err)
{
    struct display display = {.is_terminal = print_is_terminal(stderr), .began = clock_monotonic()};
    display.shown = display.is_terminal ? 0 : display.began;
    bool ok = true;
    while (ok && !job_state_ended(status->state)) {
        warn_once(&display, status->message);
        if (!quiet)
            show(&display, status);
        const struct client_request request = {
            .kind = REQUEST_STATUS, .job = status->id, .revision = status->revision};
        ok = session_ask_job(session, request, status, err);
    }
    if (!quiet)
        print_clear_line();
    (void)fflush(stderr);
    return ok;
}
