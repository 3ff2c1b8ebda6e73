/* The elimination of each mesh interval's inner unknowns, where AUTO spends most of its time.
   AUTO's own routine searches the whole block for each pivot and reaches its entries through index tables.
   Pivoting on rows alone leaves them contiguous. Taking the unknowns state by state keeps the zeros of a
   banded Jacobian. */
#include "problems.h"

enum { NODES = DEGREE + 1 };

typedef double Pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double)), may_alias));

static inline void subtract(double *row, double factor, const double *other, int count) {
    int k = 0;
    for (; k + 2 <= count; k += 2) *(Pair *)(row + k) -= factor * *(const Pair *)(other + k);
    if (k < count) row[k] -= factor * other[k];
}

/* A row has entries for the states at each of the interval's nodes, and for the parameters.
   Of each node's entries, only `count` from `start` on are neither zero nor cleared already. */
typedef struct {
    int column, parameters, start[NODES], count[NODES];
    const double *nodes, *pars;
} Pivot;

static void find_stretches(Pivot *pivot, int size) {
    const int own = pivot->column / size, state = pivot->column % size;
    FOR(node, NODES) {
        const int inner = node > 0 && node < DEGREE;
        const int start = node * size + (inner ? state + (node <= own) : 0);
        int stop = (node + 1) * size;
        while (stop > start && pivot->nodes[stop - 1] == 0) stop--;
        pivot->start[node] = start, pivot->count[node] = stop - start;
    }
}

/* AUTO expects the factor in place of the entry that it clears. */
static inline void eliminate(const Pivot *pivot, double *nodes, double *pars) {
    if (nodes[pivot->column] == 0) return;
    const double factor = nodes[pivot->column] /= pivot->nodes[pivot->column];
    FOR(k, NODES) subtract(nodes + pivot->start[k], factor, pivot->nodes + pivot->start[k], pivot->count[k]);
    subtract(pars, factor, pivot->pars, pivot->parameters);
}

/* The collocation rows are (a, b) and the side conditions (c, d), of which the first `boundary` touch no
   inner node. The orders in which rows and columns were taken go back counted from 1. */
int conpar(integer *size, integer *intervals, integer *height, integer *width, double ***a, integer *parameters,
           double ***b, integer *boundary, integer *conditions, double ***c, double **d, integer *row_orders,
           integer *column_orders) {
    const int rows = *height;
    FOR(i, *intervals) {
        integer *order = row_orders + i * rows;
        FOR(k, rows) order[k] = k;
        FOR(k, *width) column_orders[i * *width + k] = k + 1;
        FOR(done, rows - *size) {
            const int column = *size * (1 + done % (DEGREE - 1)) + done / (DEGREE - 1);
            column_orders[i * *width + *size + done] = column + 1;
            int best = done;
            double largest = 0;
            for (int k = done; k < rows; k++)
                if (fabs(a[i][order[k]][column]) > largest) largest = fabs(a[i][order[best = k]][column]);
            const int chosen = order[best];
            order[best] = order[done], order[done] = chosen;
            Pivot pivot = {column, *parameters, .nodes = a[i][chosen], .pars = b[i][chosen]};
            find_stretches(&pivot, *size);
            for (int k = done + 1; k < rows; k++) eliminate(&pivot, a[i][order[k]], b[i][order[k]]);
            for (int k = *boundary; k < *conditions; k++) eliminate(&pivot, c[i][k], d[k]);
        }
        FOR(k, rows) order[k]++;
    }
    return 0;
}
