/* The instruction sets that the solver was compiled for. */
#ifndef DG_APP_START_PROCESSOR_H
#define DG_APP_START_PROCESSOR_H

/* Where CPUID reports one, and the register state that the system must save for it. */
typedef struct {
    const char *name;
    unsigned leaf, word, bit; /* words: 1 for EBX, 2 for ECX */
    unsigned state;
} dg_feature;

/* Ends with a NULL name. */
extern const dg_feature dg_needed_features[];

/* The program proper. main() calls it once the processor is known to be able. */
int dg_main(int argc, char **argv);

#endif
