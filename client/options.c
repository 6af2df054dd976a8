#include "client/options.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

const struct option option_access = {
    "access", "FILE", OPTION_TEXT, MEMBER(access),
    "the broker's access file (default: $PARADJ_ACCESS, or the default state folder's)"};
const struct option option_broker = {"broker", "ADDRESS", OPTION_TEXT, MEMBER(broker),
                                     "reach the broker here, as through a tunnel (default: "
                                     "$PARADJ_BROKER, or the address in the access file)"};
const struct option option_from = {"from", "DIR", OPTION_TEXT, MEMBER(from),
                                   "start from the controls in this output folder"};
const struct option option_json = {"json", NULL, OPTION_FLAG, MEMBER(json),
                                   "print the result as one JSON value"};
const struct option option_out = {"out", "DIR", OPTION_TEXT, MEMBER(out),
                                  "the folder for the results"};
const struct option option_patience = {"patience", "SECONDS", OPTION_SECONDS, MEMBER(patience),
                                       "how long to keep trying a broker that does not answer"};
const struct option option_plugin_dir = {"plugin-dir", "DIR", OPTION_TEXT, MEMBER(plugin_dir),
                                         "the folder of model plugins"};
const struct option option_quiet = {"quiet", NULL, OPTION_FLAG, MEMBER(quiet),
                                    "print no progress and no summary"};
const struct option option_set = {"set", "PATH=VALUE", OPTION_TEXTS, MEMBER(settings),
                                  "override a key of the job file with a YAML value; repeatable"};

/* Reads digits alone, since strtoul would take a sign and wrap round. */
static bool read_whole(const char **text, size_t least, size_t most, size_t *number)
{
    if (!isdigit((unsigned char)**text))
        return false;
    char *end = NULL;
    errno = 0;
    *number = strtoul(*text, &end, 10);
    *text = end;
    return errno == 0 && *number >= least && *number <= most;
}

static bool store_count(const char *text, int most, size_t *count, struct error *err)
{
    if (read_whole(&text, 1, (size_t)most, count) && *text == '\0')
        return true;
    return fail(err, ERROR_INPUT, "expected a whole number from 1 to %d", most);
}

static bool store_counts(const char *text, struct counts *counts, struct arena *arena,
                         struct error *err)
{
    *counts = (struct counts){.items = arena_alloc(arena, strlen(text), sizeof(size_t))};
    if (!counts->items)
        return fail_memory(err);
    while (read_whole(&text, 1, OPTION_MAX_COUNT, &counts->items[counts->count])) {
        counts->count++;
        if (*text == '\0')
            return true;
        if (*text++ != ',')
            break;
    }
    return fail(err, ERROR_INPUT, "expected whole numbers from 1 to %d, as in 1,2,8",
                OPTION_MAX_COUNT);
}

static bool store_index(const char *text, struct index *index, struct error *err)
{
    index->given = read_whole(&text, 0, INT32_MAX, &index->value) && *text == '\0';
    return index->given || fail(err, ERROR_INPUT, "expected a whole number, 0 or more");
}

static bool store_seconds(const char *text, double *seconds, struct error *err)
{
    char *end = NULL;
    *seconds = strtod(text, &end);
    if (*end == '\0' && isfinite(*seconds) && *seconds > 0)
        return true;
    return fail(err, ERROR_INPUT, "expected a positive number of seconds");
}

static bool store_another(const char *text, struct texts *texts, size_t most, struct arena *arena,
                          struct error *err)
{
    if (!texts->items)
        texts->items = arena_alloc(arena, most, sizeof *texts->items);
    if (!texts->items)
        return fail_memory(err);
    texts->items[texts->count++] = text;
    return true;
}

struct option_parser {
    const struct command *command;
    char *const *words;
    size_t count, next;
    struct call *call;
};

static bool store(struct option_parser *parser, const struct option *option, const char *text,
                  struct error *err)
{
    void *member = (char *)parser->call + option->member;
    struct arena *arena = &parser->call->arena;
    switch (option->kind) {
    case OPTION_FLAG:
        return fail(err, ERROR_INPUT, "this option takes no value");
    case OPTION_TEXT:
        *(const char **)member = text;
        break;
    case OPTION_TEXTS:
        return store_another(text, member, parser->count, arena, err);
    case OPTION_COUNT:
        return store_count(text, OPTION_MAX_COUNT, member, err);
    case OPTION_LIMIT:
        return store_count(text, INT32_MAX, member, err);
    case OPTION_COUNTS:
        return store_counts(text, member, arena, err);
    case OPTION_INDEX:
        return store_index(text, member, err);
    case OPTION_SECONDS:
        return store_seconds(text, member, err);
    }
    return true;
}

static const struct option *find_option(const struct command *command, const char *word)
{
    if (strncmp(word, "--", 2) != 0)
        return NULL;
    const char *name = word + 2;
    const size_t length = strcspn(name, "=");
    for (const struct option *const *option = command->options; *option; option++)
        if (strlen((*option)->name) == length && strncmp((*option)->name, name, length) == 0)
            return *option;
    return NULL;
}

static bool parse_option(struct option_parser *parser, const char *word, struct error *err)
{
    const char *name = parser->command->name;
    const struct option *option = find_option(parser->command, word);
    if (!option)
        return fail(err, ERROR_INPUT, "`%s` has no option `%.*s`; see `paradj %s --help`", name,
                    (int)strcspn(word, "="), word, name);

    const char *equals = strchr(word, '=');
    if (option->kind == OPTION_FLAG && !equals) {
        *(bool *)((char *)parser->call + option->member) = true;
        return true;
    }
    const char *text = equals ? equals + 1 : "";
    /* `--out --json` is a forgotten value, not a folder named --json. */
    if (!equals && parser->next < parser->count &&
        strncmp(parser->words[parser->next], "--", 2) != 0)
        text = parser->words[parser->next++];
    if (option->value && *text == '\0')
        return fail(err, ERROR_INPUT, "--%s needs a value: --%s %s", option->name, option->name,
                    option->value);
    return store(parser, option, text, err) || fail_in(err, "--%s %s", option->name, text);
}

static bool parse_operand(struct option_parser *parser, const char *word, struct error *err)
{
    const struct command *command = parser->command;
    if (!command->operand || parser->call->operand)
        return fail(err, ERROR_INPUT, "unexpected argument `%s`; see `paradj %s --help`", word,
                    command->name);
    parser->call->operand = word;
    return true;
}

bool options_parse(const struct command *command, size_t count, char *const *words,
                   struct call *call, struct error *err)
{
    struct option_parser parser = {
        .command = command, .words = words, .count = count, .call = call};
    bool options_ended = false;
    while (parser.next < count) {
        const char *word = words[parser.next++];
        if (options_ended || word[0] != '-' || word[1] == '\0') {
            if (!parse_operand(&parser, word, err))
                return false;
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (!parse_option(&parser, word, err)) {
            return false;
        }
    }
    if (command->operand && !call->operand)
        return fail(err, ERROR_INPUT, "%s is missing: paradj %s %s", command->operand,
                    command->name, command->operand);
    return true;
}

bool options_mention(size_t count, char *const *words, const char *flag)
{
    for (size_t i = 0; i < count && strcmp(words[i], "--") != 0; i++)
        if (strcmp(words[i], flag) == 0)
            return true;
    return false;
}

enum {
    HELP_INDENT = 24,
    HELP_WIDTH = 80,
};

/* Goes on from this column, and breaks lines between words. */
static void print_wrapped(const char *text, int column, int indent, FILE *stream)
{
    while (*text) {
        const int length = (int)strcspn(text, " \n");
        if (column + 1 + length > HELP_WIDTH) {
            (void)fputc('\n', stream);
            column = 0;
        }
        const int gap = column < indent ? indent - column : column > 0;
        column += fprintf(stream, "%*s%.*s", gap, "", length, text);
        text += length;
        text += strspn(text, " \n");
    }
    (void)fputc('\n', stream);
}

static void print_entry(const char *name, const char *value, const char *text, FILE *stream)
{
    const int column = fprintf(stream, "  --%s %s", name, value ? value : "");
    print_wrapped(text, column, HELP_INDENT, stream);
}

void options_print_help(const struct command *command, FILE *stream)
{
    (void)fprintf(stream, "Usage: paradj %s%s%s [OPTIONS]\n\n%s.\n", command->name,
                  command->operand ? " " : "", command->operand ? command->operand : "",
                  command->summary);
    if (command->details) {
        (void)fputc('\n', stream);
        print_wrapped(command->details, 0, 0, stream);
    }
    (void)fputs("\nOptions:\n", stream);
    for (const struct option *const *option = command->options; *option; option++)
        print_entry((*option)->name, (*option)->value, (*option)->help, stream);
    print_entry("help", NULL, "print this help", stream);
}
