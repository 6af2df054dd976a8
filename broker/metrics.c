#include "broker/metrics.h"

#include "common/library.h"
#include "common/log.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <microhttpd.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_PORT = 7471,
    MOST_CONNECTIONS = 64,
    IDLE_SECONDS = 10,
};

struct metrics_page {
    const struct machine *machine;
    struct MHD_Daemon *daemon;
    __typeof__(MHD_start_daemon) *start_daemon;
    __typeof__(MHD_stop_daemon) *stop_daemon;
    __typeof__(MHD_get_daemon_info) *get_daemon_info;
    __typeof__(MHD_get_timeout) *get_timeout;
    __typeof__(MHD_run) *run;
    __typeof__(MHD_create_response_from_buffer) *create_response;
    __typeof__(MHD_add_response_header) *add_header;
    __typeof__(MHD_queue_response) *queue_response;
    __typeof__(MHD_destroy_response) *destroy_response;
};

static void write_metrics(const struct machine_metrics *m, FILE *out)
{
    const struct {
        const char *name, *help;
        uint64_t value;
    } rows[] = {
        {"jobs_queued", "Jobs that have not started.", m->jobs_queued},
        {"jobs_running", "Jobs that have started and not ended.", m->jobs_running},
        {"workers_wanted", "Worker processes that the jobs could keep busy.", m->workers_wanted},
        {"workers_present", "Worker processes that take work.", m->workers_present},
        {"workers_busy", "Worker processes in a survey or an evaluation.", m->workers_busy},
        {"store_failing", "1 if the last write to the job store failed.", m->store_failing},
        {"jobs_done_total", "Jobs that ended well.", m->jobs_done},
        {"jobs_failed_total", "Jobs that failed.", m->jobs_failed},
        {"jobs_cancelled_total", "Jobs that were cancelled.", m->jobs_cancelled},
        {"evaluations_total", "Evaluations completed.", m->evaluations},
        {"recoveries_total", "Partitions done again because a worker went.", m->recoveries},
        {"workers_lost_total", "Workers that went without a word.", m->workers_lost},
        {"messages_refused_total", "Messages with a wrong key or no sense.", m->messages_refused},
        {"received_bytes_total", "Bytes that the broker received.", m->bytes_received},
        {"sent_bytes_total", "Bytes that the broker sent.", m->bytes_sent},
        {"state_raw_bytes_total", "Bytes between workers, uncompressed.", m->state_bytes_raw},
        {"state_sent_bytes_total", "Bytes between workers, as sent.", m->state_bytes_sent},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const char *name = rows[i].name;
        (void)fprintf(out, "# HELP paradj_%s %s\n# TYPE paradj_%s %s\nparadj_%s %" PRIu64 "\n",
                      name, rows[i].help, name, strstr(name, "_total") ? "counter" : "gauge", name,
                      rows[i].value);
    }
}

/* A full disk is no reason to restart a broker, so it does not make it unhealthy. */
static unsigned write_page(const struct metrics_page *page, const char *url, const char *method,
                           FILE *out)
{
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return MHD_HTTP_METHOD_NOT_ALLOWED;
    if (strcmp(url, "/metrics") == 0) {
        const struct machine_metrics metrics = machine_measure(page->machine);
        write_metrics(&metrics, out);
        return MHD_HTTP_OK;
    }
    const bool is_health = strcmp(url, "/health") == 0;
    (void)fputs(is_health ? "ok\n" : "try /metrics or /health\n", out);
    return is_health ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND;
}

static enum MHD_Result answer(void *argument, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **request)
{
    (void)version, (void)upload, (void)request;
    *upload_size = 0;
    const struct metrics_page *page = argument;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return MHD_NO;
    const unsigned status = write_page(page, url, method, out);
    struct MHD_Response *response =
        fclose(out) == 0 ? page->create_response(size, text, MHD_RESPMEM_MUST_COPY) : NULL;
    free(text);
    if (!response)
        return MHD_NO;
    (void)page->add_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, "text/plain; version=0.0.4");
    const enum MHD_Result result = page->queue_response(connection, status, response);
    page->destroy_response(response);
    return result;
}

static bool load_library(struct metrics_page *page, struct error *err)
{
    const struct library_symbol symbols[] = {
        {"MHD_start_daemon", &page->start_daemon},
        {"MHD_stop_daemon", &page->stop_daemon},
        {"MHD_get_daemon_info", &page->get_daemon_info},
        {"MHD_get_timeout", &page->get_timeout},
        {"MHD_run", &page->run},
        {"MHD_create_response_from_buffer", &page->create_response},
        {"MHD_add_response_header", &page->add_header},
        {"MHD_queue_response", &page->queue_response},
        {"MHD_destroy_response", &page->destroy_response},
    };
    return library_open("libmicrohttpd.so.12", symbols, sizeof symbols / sizeof *symbols, err);
}

static bool start(struct metrics_page *page, const char *address, struct error *err)
{
    struct endpoint endpoint;
    if (!endpoint_parse(address, DEFAULT_PORT, &endpoint, err))
        return false;
    const char *host = endpoint.host[0] ? endpoint.host : "127.0.0.1";
    char port[sizeof "4294967295"];
    (void)snprintf(port, sizeof port, "%u", endpoint.port);
    struct addrinfo *found = NULL;
    const int code = getaddrinfo(strcmp(host, "*") == 0 ? "0.0.0.0" : host, port,
                                 &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (code != 0)
        return fail(err, ERROR_INPUT, "%s", gai_strerror(code));
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next)
        chosen = chosen->ai_next;

    const unsigned flags = MHD_USE_EPOLL | (chosen->ai_family == AF_INET6 ? MHD_USE_IPv6 : 0);
    page->daemon =
        page->start_daemon(flags, 0, NULL, NULL, answer, page, MHD_OPTION_SOCK_ADDR,
                           chosen->ai_addr, MHD_OPTION_CONNECTION_LIMIT, (unsigned)MOST_CONNECTIONS,
                           MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    const int cause = errno;
    freeaddrinfo(found);
    if (!page->daemon)
        return fail(err, ERROR_INPUT, "%s", strerror(cause));
    log_info("metrics at http://%s:%u/metrics", host,
             page->get_daemon_info(page->daemon, MHD_DAEMON_INFO_BIND_PORT)->port);
    return true;
}

struct metrics_page *metrics_open(const char *address, const struct machine *machine,
                                  struct error *err)
{
    struct metrics_page *page = calloc(1, sizeof *page);
    if (!page) {
        (void)fail_memory(err);
        return NULL;
    }
    page->machine = machine;
    if (load_library(page, err) && start(page, address, err))
        return page;
    error_prefix(err, "cannot serve metrics on %s", address);
    free(page);
    return NULL;
}

void metrics_close(struct metrics_page *page)
{
    if (page)
        page->stop_daemon(page->daemon);
    free(page);
}

int metrics_descriptor(const struct metrics_page *page)
{
    return page->get_daemon_info(page->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
}

double metrics_serve(struct metrics_page *page)
{
    (void)page->run(page->daemon);
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;
    return page->get_timeout(page->daemon, &milliseconds) == MHD_YES ? (double)milliseconds / 1e3
                                                                     : INFINITY;
}
