#include "client/progress.h"

#include "client/label.h"
#include "client/print.h"

#include <math.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* In seconds: the least time between two drawings, and between two plain lines that tell of the
 * same iteration. A wait gets a plain line once it has lasted a moment. */
static const double redraw_seconds = 0.05, repeat_seconds = 5, moment_seconds = 0.5;

enum {
    LINE_SIZE = 512,
    BAR_WIDTH = 20,
    NARROWEST_BAR = 6,
    DEFAULT_COLUMNS = 80,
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

static void describe(const struct job_status *status, double waited, char line[LINE_SIZE])
{
    if (is_waiting(status)) {
        (void)snprintf(line, LINE_SIZE, "waiting for %s  %s",
                       *status->waits_for ? status->waits_for : "its turn",
                       label_seconds(waited).text);
        return;
    }
    struct label stage = label_format("%s", status->task == TASK_CHECK ? "checking" : "solving");
    struct label values = {""};
    if (status->has_iterate && status->task == TASK_OPTIMIZE) {
        stage = label_format("iteration %zu", (size_t)status->iteration);
        values = label_format("  J %.6e  |grad| %.1e", status->objective, status->gradient_norm);
    }
    (void)snprintf(line, LINE_SIZE, "%s%s  %s  %s", stage.text, values.text,
                   label_count(status->workers, "worker").text,
                   label_seconds(status->seconds).text);
}

static int terminal_columns(void)
{
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col
                                                                           : DEFAULT_COLUMNS;
}

static void draw_bar(double fraction, int room)
{
    static const char full[BAR_WIDTH + 1] = "####################";
    static const char empty[BAR_WIDTH + 1] = "....................";
    const int percent_width = (int)strlen(" 100%");
    int width = room - percent_width - 2;
    width = width > BAR_WIDTH ? BAR_WIDTH : width;
    if (width >= NARROWEST_BAR) {
        const int filled = (int)(fraction * width);
        (void)fprintf(stderr, "  %s%.*s%s", print_style(stderr, STYLE_GOOD), filled, full,
                      print_style(stderr, STYLE_PLAIN));
        (void)fprintf(stderr, "%s%.*s%s", print_style(stderr, STYLE_FAINT), width - filled, empty,
                      print_style(stderr, STYLE_PLAIN));
    }
    if (room >= percent_width)
        (void)fprintf(stderr, " %3.0f%%", floor(100 * fraction));
}

/* Keeps off the last column, since a line that wraps cannot be redrawn. */
static void draw(const struct job_status *status, char line[LINE_SIZE], bool is_long)
{
    const int room = terminal_columns() - 1;
    if (room < LINE_SIZE)
        line[room] = '\0';
    (void)fputc('\r', stderr);
    const int used = (int)print_text(stderr, line);
    if (is_long && !is_waiting(status))
        draw_bar(fmin(fmax(status->progress, 0), 1), room - used);
    (void)fputs("\033[K", stderr);
    (void)fflush(stderr);
}

static void write_line(const struct job_status *status, const char *line, bool is_repeat)
{
    print_text(stderr, line);
    if (is_repeat && !is_waiting(status))
        (void)fprintf(stderr, "  %.0f%% of the evaluation", floor(100 * status->progress));
    (void)fputc('\n', stderr);
}

static void show(struct display *display, const struct job_status *status)
{
    const double now = monotonic_seconds();
    if (is_waiting(status) && !display->is_terminal && now - display->began < moment_seconds)
        return;
    const bool is_news =
        iterates(status) != display->iterates || is_waiting(status) != display->was_waiting;
    const double pause = display->is_terminal ? redraw_seconds : is_news ? 0 : repeat_seconds;
    if (now - display->shown < pause)
        return;

    char line[LINE_SIZE];
    describe(status, now - display->began, line);
    /* A bar for evaluations that pass in a moment would only flicker. */
    const bool is_long = status->seconds > moment_seconds * (double)(status->evaluations + 1);
    if (display->is_terminal)
        draw(status, line, is_long);
    else
        write_line(status, line, !is_news);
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
    struct display display = {.is_terminal = print_is_terminal(stderr),
                              .began = monotonic_seconds()};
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
