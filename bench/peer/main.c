#include "bench/peer/peer.h"

#include <math.h>
#include <string.h>

/* The numbers in settings.f64. */
enum setting {
    IS_BURGERS,
    HAS_SENSORS,
    POINTS,
    SPEED,
    DIFFUSION,
    END,
    WEIGHT,
    DIRECT_SCALE,
    ADJOINT_SCALE,
    SETTINGS
};

static struct method parse_method(const char *name, const char *rtol)
{
    static const char gmres[] = "bdf-gmres-";
    struct method method = {.rtol = strtod(rtol, NULL)};
    if (strncmp(name, gmres, strlen(gmres)) == 0) {
        method.kind = BDF_GMRES;
        method.krylov_size = (int)strtol(name + strlen(gmres), NULL, 10);
    } else if (strcmp(name, "bdf-klu") == 0) {
        method.kind = BDF_KLU;
    } else if (strcmp(name, "dormand-prince") == 0) {
        method.kind = DORMAND_PRINCE;
    } else {
        require(strcmp(name, "bogacki-shampine") == 0, "finding a method of that name");
        method.kind = BOGACKI_SHAMPINE;
    }
    return method;
}

int main(int argc, char **argv)
{
    require(argc == 4, "reading the arguments FOLDER METHOD RTOL");
    size_t count = 0;
    double *settings = read_doubles(argv[1], "settings", &count);
    require(count == SETTINGS, "reading the settings");
    const size_t n = (size_t)settings[POINTS], fields = settings[IS_BURGERS] != 0 ? 2 : 1;
    const double h = 2 * M_PI / (double)n;
    const struct job job = {
        .folder = argv[1],
        .grid = {fields == 2, n, fields * n * n, settings[SPEED], 0.5 / h,
                 settings[DIFFUSION] / (h * h)},
        .end = settings[END],
        .weight = settings[WEIGHT],
        .direct_scale = settings[DIRECT_SCALE],
        .adjoint_scale = settings[ADJOINT_SCALE],
        .method = parse_method(argv[2], argv[3]),
    };
    printf("%.17g\n", settings[HAS_SENSORS] != 0 ? solve_sensors(&job) : solve_tracking(&job));
    free(settings);
    return 0;
}
