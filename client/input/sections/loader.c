#include "client/input/sections/loader.h"

#include "client/input/formats/catalogue.h"
#include "client/input/formats/text.h"
#include "client/input/formulas/expression.h"
#include "client/input/sections/spelling.h"

#include <math.h>
#include <string.h>

void loader_refuse_word(struct loader *l, const struct node *node, const char *what,
                        const char *const *words, size_t count)
{
    struct catalogue all = {0};
    for (size_t i = 0; i < count; i++)
        catalogue_add(&all, slice_of(words[i]));
    const char *nearest = spelling_nearest(node->text, words, count);
    const int shown = slice_shown(slice_of(node->text));
    if (nearest)
        (void)loader_mistake(l, node, "unknown %s `%.*s`; did you mean `%s`?", what, shown,
                             node->text, nearest);
    else
        (void)loader_mistake(l, node, "unknown %s `%.*s`; choose from: %s", what, shown, node->text,
                             all.list);
}

bool loader_is_map(struct loader *l, const struct node *node, const char *what)
{
    if (node->kind == NODE_MAP)
        return true;
    return loader_mistake(l, node, "%s must be a mapping of `key: value` pairs%s", what,
                          strchr(node->text, ':') ? "; put a space after each colon" : "");
}

static void refuse_key(struct loader *l, const struct node *key, const struct node *item,
                       const char *const *keys)
{
    size_t count = 0;
    for (; keys[count]; count++)
        if (strcmp(keys[count], key->text) == 0)
            return;
    if (item->kind == NODE_NULL && (text_is_digit(key->text[0]) || strchr(key->text, ')')))
        (void)loader_mistake(l, key,
                             "within { }, a comma ends a value, which leaves `%s` over; "
                             "write decimals with a point, and quote an expression with commas",
                             key->text);
    else if (item->kind == NODE_NULL && strpbrk(key->text, ":="))
        (void)loader_mistake(l, key, "`%s` needs a colon and a space between key and value",
                             key->text);
    else
        loader_refuse_word(l, key, "key", keys, count);
}

bool loader_check_keys(struct loader *l, const struct node *node, const char *what,
                       const char *const *keys)
{
    if (!loader_is_map(l, node, what))
        return false;
    for (size_t i = 0; i < node->count; i++)
        refuse_key(l, node->keys[i], node->items[i], keys);
    return true;
}

const struct node *loader_require(struct loader *l, const struct node *map, const char *key,
                                  const char *example)
{
    const struct node *node = node_get(map, key);
    if (node)
        return node;
    for (size_t i = 0; i < map->count; i++) {
        const char *other = map->keys[i]->text;
        const bool is_misspelt = strcmp(other, key) != 0 && spelling_nearest(other, &key, 1);
        if (is_misspelt && l->remarks->mistakes > 0)
            return NULL;
    }
    (void)loader_mistake(l, map, "`%s` is missing here; add, for example, `%s: %s`", key, key,
                         example);
    return NULL;
}

/* A plugin's derivatives can be checked against each other without an objective. */
const struct node *loader_require_goal(struct loader *l, const struct node *job, const char *key,
                                       const char *example)
{
    const struct problem *problem = l->problem;
    const bool may_be_plugin = !l->has_model_kind || problem->equation.kind == MODEL_PLUGIN;
    if (problem->task == TASK_SIMULATE || (problem->task == TASK_CHECK && may_be_plugin))
        return node_get(job, key);
    const struct node *node = loader_require(l, job, key, example);
    if (node && node->kind != NODE_SCALAR && node->count == 0)
        (void)loader_mistake(
            l, node, "`%s` is empty; to solve the equation alone, write `task: simulate`", key);
    return node;
}

bool loader_text(struct loader *l, const struct node *node, const char **text)
{
    if (node && node->kind != NODE_SCALAR)
        return loader_mistake(l, node, "a single value must stand here, not %s",
                              node->kind == NODE_NULL ? "nothing" : "a list or a mapping");
    if (node)
        *text = node->text;
    return true;
}

bool loader_parse_number(struct loader *l, const char *text, struct number *number,
                         struct error *err)
{
    const struct slice whole = text_trim(slice_of(text));
    if (number_parse(whole, number))
        return true;
    const struct slice word =
        slice_after(whole, slice_begins(whole, "-") || slice_begins(whole, "+"));
    *number = (struct number){.real = slice_begins(whole, "-") ? -INFINITY : INFINITY};
    if (slice_spells(word, ".nan"))
        number->real = NAN;
    if (slice_spells(word, ".inf") || slice_spells(word, ".nan"))
        return true;
    const struct expression *expression = expression_parse(text, "", &l->scratch, err);
    if (expression)
        number->real = (double)expression->constant;
    return expression;
}

bool loader_number(struct loader *l, const struct node *node, double *value)
{
    const char *text = NULL;
    if (!loader_text(l, node, &text) || !text)
        return !node;
    struct number number;
    struct error err;
    if (!loader_parse_number(l, text, &number, &err))
        return loader_mistake(l, node, "a number must stand here: %s", err.text);
    if (number.is_complex || !isfinite(number.real))
        return loader_mistake(l, node, "`%s` must be a finite real number", text);
    *value = number.real;
    return true;
}

bool loader_count(struct loader *l, const struct node *node, size_t least, size_t most,
                  size_t *count)
{
    double value = 0;
    if (!node || !loader_number(l, node, &value))
        return !node;
    if (value != floor(value) || value < (double)least || value > (double)most)
        return loader_mistake(l, node, "`%s` must be a whole number from %zu to %zu", node->text,
                              least, most);
    *count = (size_t)value;
    return true;
}

/* Arithmetic would make 1/3/2024 a very early time, and 2024-13-01 the year 2010. */
static bool looks_like_date(const char *text)
{
    size_t marks = 0;
    for (const char *at = text; text_is_digit(*at); at++) {
        at += strspn(at, "0123456789");
        if (!*at || !strchr("-/.", *at))
            break;
        marks += *at == text[strspn(text, "0123456789")];
    }
    return marks >= 2;
}

bool loader_time(struct loader *l, const struct node *node, double *time)
{
    if (!node)
        return true;
    struct timestamp stamp;
    struct error err;
    if (timestamp_parse(slice_of(node->text), &stamp))
        return user_clock_read_stamp(&l->clock, stamp, time, &err) ||
               loader_mistake(l, node, "%s", err.text);
    if (looks_like_date(node->text))
        return loader_mistake(l, node, "`%s` is no timestamp; write one as 2024-03-01T14:30:00",
                              node->text);
    if (!loader_number(l, node, time))
        return false;
    *time = user_clock_read_number(&l->clock, *time);
    return true;
}

int loader_choice(struct loader *l, const struct node *node, const char *what,
                  const struct vocabulary *names, int otherwise)
{
    const char *word = NULL;
    if (!loader_text(l, node, &word) || !word)
        return otherwise;
    const int value = names_value(names, word);
    if (value < 0)
        loader_refuse_word(l, node, what, names->words, names->count);
    return value < 0 ? otherwise : value;
}

bool loader_is_auto(const struct node *node)
{
    return !node || strcmp(node->text, "auto") == 0;
}

static void *remark_if_null(struct loader *l, const struct node *node, void *room)
{
    if (!room)
        (void)loader_mistake(l, node, "there is not enough memory for this");
    return room;
}

void *loader_alloc(struct loader *l, const struct node *node, size_t count, size_t size)
{
    return remark_if_null(l, node, arena_alloc(&l->problem->arena, count, size));
}

void *loader_scratch(struct loader *l, const struct node *node, size_t count, size_t size)
{
    return remark_if_null(l, node, arena_alloc(&l->scratch, count, size));
}

char *loader_name(struct loader *l, const struct node *key)
{
    if (!problem_allows_name(key->text))
        (void)loader_mistake(l, key,
                             "this name becomes part of a file's; give it 1 to %d bytes, "
                             "and no slash",
                             PROBLEM_NAME_LIMIT);
    return arena_string(&l->problem->arena, key->text);
}
