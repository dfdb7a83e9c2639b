/* oneMKL's PARDISO. Variants: "amd" or its parallel nested dissection, "two-level"
 * factorization or the classic one, and "matching" with scaling or neither. */
#include <mkl_pardiso.h>

#include "driver.h"

enum { ANALYSE = 11, FACTOR = 22, SOLVE = 33 };

static void *handle[64];
static MKL_INT iparm[64], type;
static problem a; /* by rows */

static void run(MKL_INT phase, double *b, double *x, MKL_INT columns) {
    MKL_INT one = 1, quiet = 0, status = 0;
    pardiso(handle, &one, &one, &type, &phase, &a.n, a.values, a.start, a.rows, NULL, &columns, iparm, &quiet, b, x, &status);
    if (status) fail("PARDISO failed", status);
}

/* with_diagonal stores the zeros on the diagonal, which a symmetric matrix must have. */
static problem with_diagonal(problem p) {
    problem d = p;
    d.start = zeros(p.n + 1, sizeof(int));
    d.rows = zeros(p.entries + p.n, sizeof(int)), d.values = zeros(p.entries + p.n, sizeof(double));
    d.entries = 0;
    for (int j = 0; j < p.n; j++) {
        if (p.start[j] == p.start[j + 1] || p.rows[p.start[j]] != j) d.rows[d.entries++] = j;
        for (int k = p.start[j]; k < p.start[j + 1]; k++) d.rows[d.entries] = p.rows[k], d.values[d.entries++] = p.values[k];
        d.start[j + 1] = d.entries;
    }
    unload(p);
    return d;
}

static void prepare(problem p) {
    a = p.kind == UNSYMMETRIC ? transposed(p, 0) : p.kind == INDEFINITE ? with_diagonal(p) : p;
    type = p.kind == DEFINITE ? 2 : p.kind == INDEFINITE ? -2 : 11;
    pardisoinit(handle, &type, iparm);
    iparm[1] = wants("amd") ? 0 : 3;
    iparm[7] = 0; /* refine only after perturbing a pivot */
    iparm[10] = iparm[12] = wants("matching");
    iparm[17] = iparm[18] = 0; /* count neither nonzeros nor operations */
    iparm[23] = !wants("two-level") ? 0 : p.kind == UNSYMMETRIC ? 10 : 1;
    iparm[34] = 1; /* count from 0 */
}

static void analyse(void) { run(ANALYSE, NULL, NULL, 1); }

static void factor(void) { run(FACTOR, NULL, NULL, 1); }

static double *solve(double *b, int columns) {
    double start = now(), *x = zeros((size_t)a.n * columns, sizeof(double));
    for (size_t k = 0; k < (size_t)a.n * columns; k += 512) ((volatile double *)x)[k] = 0;
    wasted = now() - start; /* the others' solutions need no fresh pages either */
    run(SOLVE, b, x, columns);
    return x;
}
