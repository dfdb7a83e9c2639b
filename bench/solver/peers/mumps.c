/* Sequential MUMPS on a threaded BLAS. Variants: "metis", "amf", or its own choice. */
#include <dmumps_c.h>

#include "driver.h"

#define ICNTL(i) icntl[(i)-1]

enum { START = -1, ANALYSE = 1, FACTOR = 2, SOLVE = 3 };
enum { COMM_WORLD = -987654, AMF = 2, METIS = 5, AUTOMATIC = 7 };
enum { FEW_INTEGERS = -8, FEW_REALS = -9 };

static DMUMPS_STRUC_C mumps = {.par = 1, .comm_fortran = COMM_WORLD};

static int attempt(int job) {
    mumps.job = job;
    dmumps_c(&mumps);
    return mumps.infog[0];
}

static void check(int status) {
    if (status < 0) fail("MUMPS failed", status);
}

static void prepare(problem p) {
    mumps.sym = p.kind == DEFINITE ? 1 : p.kind == INDEFINITE ? 2 : 0;
    check(attempt(START));
    mumps.ICNTL(1) = mumps.ICNTL(2) = mumps.ICNTL(3) = mumps.ICNTL(4) = 0; /* no printing */
    mumps.ICNTL(7) = wants("metis") ? METIS : wants("amf") ? AMF : AUTOMATIC;
    if (p.kind == DEFINITE) {
        mumps.ICNTL(8) = 0;  /* no scaling */
        mumps.ICNTL(14) = 5; /* without pivoting, little spare workspace is needed */
    }
    if (folder) {
        mumps.ICNTL(22) = 1;
        snprintf(mumps.ooc_tmpdir, sizeof mumps.ooc_tmpdir, "%s", folder);
    }

    /* MUMPS takes coordinates, counted from 1. */
    mumps.n = p.n, mumps.nnz = p.entries, mumps.irn = p.rows, mumps.a = p.values;
    mumps.jcn = zeros(p.entries, sizeof(int));
    for (int j = 0; j < p.n; j++) {
        for (int k = p.start[j]; k < p.start[j + 1]; k++) mumps.irn[k]++, mumps.jcn[k] = j + 1;
    }
    free(p.start);
}

static void analyse(void) { check(attempt(ANALYSE)); }

/* It gets the spare workspace that it needs, and only the attempt that works is timed. */
static void factor(void) {
    double start = now();
    int status;
    while (((status = attempt(FACTOR)) == FEW_REALS || status == FEW_INTEGERS) && mumps.ICNTL(14) < 10000) {
        mumps.ICNTL(14) *= 2;
        wasted = now() - start;
    }
    check(status);
}

static double *solve(double *b, int columns) {
    mumps.rhs = b, mumps.nrhs = columns, mumps.lrhs = mumps.n;
    check(attempt(SOLVE));
    return b;
}
