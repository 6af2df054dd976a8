#include "proto/endpoint.h"

#include <errno.h>
#include <inttypes.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static const char tcp_scheme[] = "tcp://", private_scheme[] = "ipc://";
static const char host_characters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_:%*";

static bool parse_port(const char *text, unsigned *port)
{
    const size_t digits = strspn(text, "0123456789");
    const unsigned long number = strtoul(text, NULL, 10);
    *port = (unsigned)number;
    return strcmp(text, "*") == 0 || (digits > 0 && text[digits] == '\0' && number <= UINT16_MAX);
}

bool endpoint_parse(const char *text, unsigned default_port, struct endpoint *endpoint,
                    struct error *err)
{
    const char *host = text;
    if (strncmp(host, tcp_scheme, strlen(tcp_scheme)) == 0)
        host += strlen(tcp_scheme);
    const bool bracketed = *host == '[';
    host += bracketed ? 1 : 0;
    /* Several colons without brackets can only be an IPv6 host alone. */
    const bool is_bare_ipv6 = !bracketed && strchr(host, ':') != strrchr(host, ':');
    const size_t length = is_bare_ipv6 ? strlen(host) : strcspn(host, bracketed ? "]" : ":");
    const bool closed = bracketed && host[length] == ']';
    const char *rest = host + length + (closed ? 1 : 0);

    *endpoint = (struct endpoint){.port = default_port};
    if (!*text || length >= HOST_SIZE || strspn(host, host_characters) < length ||
        closed != bracketed || (*rest && (*rest != ':' || !parse_port(rest + 1, &endpoint->port))))
        return fail(err, ERROR_INPUT,
                    "'%s' is not an address: write HOST:PORT, with a port up to %d", text,
                    UINT16_MAX);
    memcpy(endpoint->host, host, length);
    return true;
}

bool endpoint_is_wildcard(const struct endpoint *endpoint)
{
    const char *host = endpoint->host;
    return !*host || strcmp(host, "*") == 0 || strcmp(host, "0.0.0.0") == 0 ||
           strcmp(host, "::") == 0;
}

void endpoint_format(const struct endpoint *endpoint, char address[ENDPOINT_SIZE])
{
    const bool is_ipv6 = strchr(endpoint->host, ':') != NULL;
    (void)snprintf(address, ENDPOINT_SIZE, "%s%s%s%s:%u", tcp_scheme, is_ipv6 ? "[" : "",
                   *endpoint->host ? endpoint->host : "*", is_ipv6 ? "]" : "", endpoint->port);
}

/* The host's first IPv4 address, or else its first of any kind. */
static bool look_up(const char *host, struct sockaddr_storage *address, socklen_t *size,
                    struct error *err)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *found = NULL;
    const int status = getaddrinfo(host, "1", &hints, &found);
    if (status != 0 || !found)
        return fail(err, ERROR_UNREACHABLE, "cannot find the host %s: %s", host,
                    gai_strerror(status));
    const struct addrinfo *best = found;
    for (const struct addrinfo *next = found; next; next = next->ai_next)
        if (best->ai_family != AF_INET && next->ai_family == AF_INET)
            best = next;
    *size = best->ai_addrlen;
    memcpy(address, best->ai_addr, best->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

static bool write_host(const struct sockaddr_storage *address, socklen_t size, char host[HOST_SIZE],
                       struct error *err)
{
    const int status = getnameinfo((const struct sockaddr *)address, size, host, HOST_SIZE, NULL, 0,
                                   NI_NUMERICHOST);
    return status == 0 ||
           fail(err, ERROR_SYSTEM, "cannot print an address: %s", gai_strerror(status));
}

bool endpoint_resolve(struct endpoint *endpoint, struct error *err)
{
    struct sockaddr_storage address;
    socklen_t size = 0;
    return endpoint_is_wildcard(endpoint) || (look_up(endpoint->host, &address, &size, err) &&
                                              write_host(&address, size, endpoint->host, err));
}

bool endpoint_facing(const struct endpoint *remote, char host[HOST_SIZE], struct error *err)
{
    struct sockaddr_storage address;
    socklen_t size = 0;
    if (!look_up(remote->host, &address, &size, err))
        return false;
    /* Connecting a datagram socket only chooses its route. */
    const int probe = socket(address.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const bool routed =
        (probe >= 0 && connect(probe, (const struct sockaddr *)&address, size) == 0 &&
         getsockname(probe, (struct sockaddr *)&address, &size) == 0) ||
        fail(err, ERROR_UNREACHABLE, "there is no route to %s: %s", remote->host, strerror(errno));
    if (probe >= 0)
        close(probe);
    return routed && write_host(&address, size, host, err);
}

void endpoint_private(char address[ENDPOINT_SIZE])
{
    (void)snprintf(address, ENDPOINT_SIZE, "%s@paradj-%016" PRIx64 "%016" PRIx64, private_scheme,
                   random_identity(), random_identity());
}

bool endpoint_is_private(const char *address)
{
    return strncmp(address, private_scheme, strlen(private_scheme)) == 0;
}

uint64_t random_identity(void)
{
    uint64_t identity = 0;
    while (identity == 0)
        arc4random_buf(&identity, sizeof identity);
    return identity;
}
