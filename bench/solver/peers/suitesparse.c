/* SuiteSparse: CHOLMOD for a positive definite matrix, and UMFPACK for any other.
 * Variants: "metis" or "amd". */
#include <suitesparse/cholmod.h>
#include <suitesparse/umfpack.h>

#include "driver.h"

static problem a;

static cholmod_common common;
static cholmod_sparse upper;
static cholmod_factor *l;

static double control[UMFPACK_CONTROL];
static void *symbolic, *numeric;

static void check(int status) {
    if (status) fail("SuiteSparse failed", status);
}

static void prepare(problem p) {
    /* Given the upper triangle, CHOLMOD permutes with one transpose, not two. */
    a = p.kind == UNSYMMETRIC ? p : transposed(p, p.kind == INDEFINITE);
    upper = (cholmod_sparse){
        .nrow = a.n, .ncol = a.n, .nzmax = a.entries, .p = a.start, .i = a.rows, .x = a.values, .stype = 1,
        .itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1,
    };
    cholmod_start(&common);
    common.supernodal = CHOLMOD_SUPERNODAL;
    common.nmethods = 1;
    common.method[0].ordering = wants("metis") ? CHOLMOD_METIS : CHOLMOD_AMD;
#if CHOLMOD_MAIN_VERSION >= 4
    common.nthreads_max = 1; /* its own threads only get in the way of the BLAS's */
#endif
    umfpack_di_defaults(control);
    control[UMFPACK_ORDERING] = wants("metis") ? UMFPACK_ORDERING_METIS : UMFPACK_ORDERING_AMD;
    control[UMFPACK_IRSTEP] = 0;
}

static void analyse(void) {
    if (a.kind == DEFINITE) l = cholmod_analyze(&upper, &common);
    check(a.kind == DEFINITE ? common.status : umfpack_di_symbolic(a.n, a.n, a.start, a.rows, a.values, &symbolic, control, NULL));
}

static void factor(void) {
    if (a.kind == DEFINITE) cholmod_factorize(&upper, l, &common);
    check(a.kind == DEFINITE ? common.status : umfpack_di_numeric(a.start, a.rows, a.values, symbolic, &numeric, control, NULL));
}

static double *solve(double *b, int columns) {
    size_t size = (size_t)a.n * columns;
    if (a.kind == DEFINITE) {
        cholmod_dense given = {.nrow = a.n, .ncol = columns, .nzmax = size, .d = a.n, .x = b, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE};
        cholmod_dense *x = cholmod_solve(CHOLMOD_A, l, &given, &common);
        check(common.status);
        return x->x;
    }
    double *x = zeros(size, sizeof(double));
    for (size_t k = 0; k < size; k += a.n) {
        check(umfpack_di_solve(UMFPACK_A, a.start, a.rows, a.values, x + k, b + k, numeric, control, NULL));
    }
    return x;
}
