/* The inner loops of mesh.py and predictor.py. */
#include "problems.h"

enum { NODES = DEGREE + 1, PLACES = 64 };

/* Lagrange's polynomials for evenly spaced nodes, at a share of their interval. */
static void basis_at(double share, double *basis) {
    static const double scales[NODES] = {1.0 / 24, -1.0 / 6, 1.0 / 4, -1.0 / 6, 1.0 / 24};
    FOR(k, NODES) {
        basis[k] = scales[k];
        FOR(j, NODES) if (j != k) basis[k] *= DEGREE * share - j;
    }
}

static double value_at(const double *basis, const double *first, int width) {
    double sum = 0;
    FOR(k, NODES) sum += basis[k] * first[k * width];
    return sum;
}

EXPORTED void interpolate(int intervals, const double *mesh, int width, const double *nodes, int count,
                          const double *times, double *values) {
    double basis[NODES];
    int i = 0;
    FOR(k, count) {
        while (i > 0 && times[k] < mesh[i]) i--;
        while (i < intervals - 1 && times[k] >= mesh[i + 1]) i++;
        basis_at((times[k] - mesh[i]) / (mesh[i + 1] - mesh[i]), basis);
        FOR(j, width) values[k * width + j] = value_at(basis, nodes + i * DEGREE * width + j, width);
    }
}

/* The least and then the greatest values. Each lies in an interval that touches the best node. */
EXPORTED void extremes(int intervals, int width, const double *nodes, double *values) {
    double bases[PLACES + 1][NODES];
    FOR(place, PLACES + 1) basis_at((double)place / PLACES, bases[place]);
    FOR(side, 2) FOR(j, width) {
        const double sign = side ? 1 : -1, *own = nodes + j;
        int best = 0;
        FOR(k, intervals * DEGREE) if (sign * own[k * width] > sign * own[best * width]) best = k;
        double most = sign * own[best * width];
        FOR(before, 2) {
            const double *first = own + (best - before + intervals * DEGREE) / DEGREE % intervals * DEGREE * width;
            FOR(place, PLACES + 1) most = larger(most, sign * value_at(bases[place], first, width));
        }
        values[side * width + j] = sign * most;
    }
}

/* Thomas's algorithm solves the open chain, and the Sherman-Morrison formula adds the last link.
   `values` come as the right side. */
EXPORTED void solve_ring(int count, const double *diagonal, const double *links, double tiny, double *values) {
    double pivots[count], ends[count], excess = 0;
    const int last = count - 1;
    clear(ends, count);
    ends[0] = 1, ends[last] = -1;
    FOR(k, count) {
        pivots[k] = diagonal[k] + excess + (k < last ? links[k] : 0) + tiny;
        if (k == last) break;
        const double share = links[k] / pivots[k];
        excess = (diagonal[k] + excess) * share;
        values[k + 1] += values[k] * share, ends[k + 1] += ends[k] * share;
    }
    values[last] /= pivots[last], ends[last] /= pivots[last];
    for (int k = last - 1; k >= 0; k--) {
        values[k] = (values[k] + links[k] * values[k + 1]) / pivots[k];
        ends[k] = (ends[k] + links[k] * ends[k + 1]) / pivots[k];
    }
    const double factor = (values[0] - values[last]) / (1 / links[last] + ends[0] - ends[last]);
    FOR(k, count) values[k] -= factor * ends[k];
}
