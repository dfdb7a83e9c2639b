/* What the peers' drivers share: their arguments, PROBLEM VARIANT [FOLDER], the
 * problem file that problem.go writes, and the line of JSON that run.go reads. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { DEFINITE, INDEFINITE, UNSYMMETRIC };
enum { MANY = 32 }; /* right-hand sides */

/* Compressed columns, counted from 0: the lower triangle, unless unsymmetric. */
typedef struct {
    int n, entries, kind;
    int *start, *rows;
    double *values;
} problem;

/* Each driver defines these. prepare converts the problem, and is not timed. solve
 * may overwrite b, and returns the solution. */
static void prepare(problem p);
static void analyse(void);
static void factor(void);
static double *solve(double *b, int columns);

static const char *variant; /* words that choose the peer's settings */
static const char *folder;  /* for the factor, or NULL to keep it in memory */
static double wasted;       /* seconds of this step that do not count */

static int wants(const char *word) { return strstr(variant, word) != NULL; }

static void fail(const char *why, int code) {
    fprintf(stderr, "%s (%d)\n", why, code);
    exit(1);
}

static void *zeros(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) fail("out of memory", 0);
    return memory;
}

static void *take(FILE *file, size_t count, size_t size) {
    void *memory = zeros(count, size);
    if (fread(memory, size, count, file) != count) fail("the problem file is short", 0);
    return memory;
}

static problem load(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) fail("cannot open the problem file", 0);
    int *header = take(file, 3, sizeof(int));
    problem p = {.n = header[0], .entries = header[1], .kind = header[2]};
    p.start = take(file, p.n + 1, sizeof(int));
    p.rows = take(file, p.entries, sizeof(int));
    p.values = take(file, p.entries, sizeof(double));
    free(header);
    fclose(file);
    return p;
}

static inline void unload(problem p) {
    free(p.start);
    free(p.rows);
    free(p.values);
}

/* transposed returns the transpose of p, with sorted columns. With both, it returns
 * the whole of a symmetric matrix instead. */
static inline problem transposed(problem p, int both) {
    problem t = p;
    int *next = zeros(p.n + 2, sizeof(int));
    for (int j = 0; j < p.n; j++) {
        for (int k = p.start[j]; k < p.start[j + 1]; k++) {
            next[p.rows[k] + 2]++;
            if (both && p.rows[k] != j) next[j + 2]++;
        }
    }
    for (int j = 0; j < p.n; j++) next[j + 2] += next[j + 1];
    t.start = next, t.entries = next[p.n + 1];
    t.rows = zeros(t.entries, sizeof(int)), t.values = zeros(t.entries, sizeof(double));
    for (int j = 0; j < p.n; j++) {
        for (int k = p.start[j]; k < p.start[j + 1]; k++) {
            int i = p.rows[k];
            t.rows[next[i + 1]] = j, t.values[next[i + 1]++] = p.values[k];
            if (both && i != j) t.rows[next[j + 1]] = i, t.values[next[j + 1]++] = p.values[k];
        }
    }
    unload(p);
    return t;
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static long peak_bytes(void) {
    FILE *file = fopen("/proc/self/status", "r");
    char line[256];
    long kib = 0;
    while (file && fgets(line, sizeof line, file) && sscanf(line, "VmHWM: %ld", &kib) != 1) {}
    if (!kib) fail("cannot read the peak from /proc", 0);
    fclose(file);
    return 1024 * kib;
}

/* Entry k of the right-hand sides, as in driver.go. */
static double entry(size_t k) { return (unsigned)(k * k * 2654435761u) / 4294967296.0 - 0.5; }

/* The backward error of x as a solution for the first right-hand side. */
static double backward_error(const char *path, const double *x) {
    problem p = load(path);
    if (p.kind != UNSYMMETRIC) p = transposed(p, 1);
    double *product = zeros(p.n, sizeof(double)), *sums = zeros(p.n, sizeof(double));
    for (int j = 0; j < p.n; j++) {
        for (int k = p.start[j]; k < p.start[j + 1]; k++) {
            product[p.rows[k]] += p.values[k] * x[j];
            sums[p.rows[k]] += fabs(p.values[k]);
        }
    }
    double residual = 0, norm = 0, size = 0, given = 0;
    for (int i = 0; i < p.n; i++) {
        if (!isfinite(x[i])) fail("the solution is not finite", i);
        residual = fmax(residual, fabs(product[i] - entry(i)));
        norm = fmax(norm, sums[i]), size = fmax(size, fabs(x[i])), given = fmax(given, fabs(entry(i)));
    }
    return residual / (norm * size + given);
}

static void report(const char *name, double start) {
    printf("\"%s\": %g, ", name, now() - start - wasted);
    wasted = 0;
}

static void time_step(const char *name, void (*step)(void)) {
    double start = now();
    step();
    report(name, start);
}

static double *time_solve(const char *name, int n, int columns) {
    double *b = zeros((size_t)n * columns, sizeof(double));
    for (size_t k = 0; k < (size_t)n * columns; k++) b[k] = entry(k);
    double start = now(), *x = solve(b, columns);
    report(name, start);
    return x;
}

int main(int argc, char **argv) {
    if (argc != 3 && argc != 4) fail("usage: DRIVER PROBLEM VARIANT [FOLDER]", argc);
    variant = argv[2], folder = argv[3];
    problem p = load(argv[1]);
    prepare(p);
    printf("{");
    time_step("analysis", analyse);
    time_step("factor", factor);
    time_solve("solve", p.n, 1);
    printf("\"peak\": %ld, ", peak_bytes());
    double error = backward_error(argv[1], time_solve("one", p.n, 1));
    time_solve("many", p.n, MANY);
    printf("\"error\": %g}\n", error);
}
