/* srsRAN times every way to compute each of its FFTs at its start, for most of a minute. */
#define _GNU_SOURCE
#include <dlfcn.h>

__attribute__((constructor)) static void plan_without_timing(void) {
    void (*limit)(double) = dlsym(RTLD_DEFAULT, "fftwf_set_timelimit");
    if (limit)
        limit(0);
}
