/* On a simulated radio the workers of OCUDU's gNB wait for each other. One deadlocks at the start,
 * and two can under load. It takes a worker for each CPU beyond three.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <sched.h>

int sched_getaffinity(pid_t process, size_t size, cpu_set_t *cpus) {
    int (*real)(pid_t, size_t, cpu_set_t *) = dlsym(RTLD_NEXT, "sched_getaffinity");
    int result = real(process, size, cpus);
    for (int cpu = 0; result == 0 && CPU_COUNT_S(size, cpus) < 8; cpu++)
        CPU_SET_S(cpu, size, cpus);
    return result;
}
