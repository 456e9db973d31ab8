/* The one file that is compiled for any processor: it makes sure that the others can run on this one. */
#include "app/start/processor.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#define ADVICE "; build on the kind of node that runs it, or configure with an older -DDGSOLVE_ARCH\n"

#ifdef __x86_64__
#include <cpuid.h>
#include <sched.h>

static unsigned saved_state(void)
{
    unsigned word[4] = {0}, low = 0, high = 0;
    __get_cpuid(1, &word[0], &word[1], &word[2], &word[3]);
    if (word[2] & bit_OSXSAVE)
        __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

static const char *missing_feature(void)
{
    for (const dg_feature *f = dg_needed_features; f->name; f++) {
        unsigned word[4] = {0};
        __get_cpuid_count(f->leaf, 0, &word[0], &word[1], &word[2], &word[3]);
        if (!(word[f->word] >> f->bit & 1) || (saved_state() & f->state) != f->state)
            return f->name;
    }
    return NULL;
}
#else
static const char *missing_feature(void)
{
    return dg_needed_features[0].name;
}
#endif

/* For the rarer extensions, and for other architectures. */
static void on_illegal_instruction(int number)
{
    (void)number;
    static const char message[] =
        "this processor lacks an instruction that the program was built with" ADVICE;
    const ssize_t written = write(STDERR_FILENO, message, sizeof message - 1);
    (void)written;
    _exit(1);
}

#ifdef __clang__
/* Libraries may bring GCC's OpenMP along. Under OMP_PROC_BIND it binds the process to one core as it is
 * loaded, and Clang's OpenMP would then find no other. So the binding is noted before any library starts. */
static cpu_set_t first_binding;

__attribute__((no_sanitize("address", "undefined"))) static void note_binding(void)
{
    sched_getaffinity(0, sizeof first_binding, &first_binding);
}

__attribute__((section(".preinit_array"), used)) static void (*const at_start)(void) = note_binding;

static void restore_binding(void)
{
    sched_setaffinity(0, sizeof first_binding, &first_binding);
}
#else
static void restore_binding(void)
{
}
#endif

int main(int argc, char **argv)
{
    const char *missing = missing_feature();
    if (missing) {
        fprintf(stderr, "%s: this processor lacks %s, which the program was built for" ADVICE, argv[0],
                missing);
        return 1;
    }
    restore_binding();
    signal(SIGILL, on_illegal_instruction);
    return dg_main(argc, argv);
}
