#include "worker/models/plugin/plugin.h"

#include <stdio.h>
#include <string.h>

/* The name's place in one of the plugin's lists, or an error that shows the list. */
static bool find_name(const char *const *names, const char *what, const char *name, size_t *index,
                      struct error *err)
{
    char list[ERROR_TEXT_SIZE / 2] = "none";
    size_t used = 0;
    for (*index = 0; names && names[*index]; ++*index) {
        if (strcmp(names[*index], name) == 0)
            return true;
        if (used < sizeof list)
            used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", used ? ", " : "",
                                     names[*index]);
    }
    return fail(err, ERROR_INPUT, "model.%s.%s is unknown to it; it has %s", what, name, list);
}

static bool match_parameters(struct plugin *self, struct error *err)
{
    const struct equation *equation = &self->problem->equation;
    const char *const *names = self->library.table->parameter_names;
    const size_t count = self->parameter_count = plugin_name_count(names);
    self->job_index = arena_alloc(&self->arena, count, sizeof *self->job_index);
    bool *given = arena_alloc(&self->arena, count, sizeof *given);
    if (self->arena.failed)
        return fail_memory(err);
    for (size_t k = 0; k < equation->parameter_count; k++) {
        size_t index;
        if (!find_name(names, "parameters", equation->parameter_names[k], &index, err))
            return false;
        self->job_index[index] = k;
        given[index] = true;
    }
    for (size_t k = 0; k < count; k++) {
        if (!given[k])
            return fail(err, ERROR_INPUT, "it needs a value for model.parameters.%s", names[k]);
    }
    return true;
}

static bool match_objective(const struct plugin *self, struct error *err)
{
    const struct paradj_plugin *table = self->library.table;
    for (size_t k = 0; k < self->problem->term_count; k++) {
        if (self->problem->terms[k].kind == TERM_PLUGIN && !table->running_cost &&
            !table->terminal_cost)
            return fail(err, ERROR_INPUT,
                        "the objective has a term of kind `plugin`, but it has neither "
                        "`running_cost` nor `terminal_cost`");
    }
    return true;
}

static bool create(struct plugin *self, struct error *err)
{
    const struct equation *equation = &self->problem->equation;
    const struct paradj_plugin *table = self->library.table;
    const char **options = (const char **)arena_alloc(
        &self->arena, plugin_name_count(table->option_names), sizeof *options);
    if (!options)
        return fail_memory(err);
    for (size_t k = 0; k < equation->option_count; k++) {
        size_t index;
        if (!find_name(table->option_names, "options", equation->options[k].name, &index, err))
            return false;
        options[index] = equation->options[k].value;
    }
    const struct paradj_setup setup = {equation->size, options, self->message};
    self->is_created = !table->create || table->create(&setup, &self->data) == PARADJ_DONE;
    return self->is_created ||
           fail(err, ERROR_INPUT, "`create` failed%s%.*s", self->message[0] ? ": " : "",
                PARADJ_MESSAGE_SIZE, self->message);
}

bool plugin_bind(struct plugin *self, const char *plugin_dir, struct error *err)
{
    const char *name = self->problem->equation.plugin;
    return (loader_open(&self->library, plugin_dir, name, err) && match_parameters(self, err) &&
            match_objective(self, err) && create(self, err)) ||
           fail_in(err, "plugin %s", name);
}
