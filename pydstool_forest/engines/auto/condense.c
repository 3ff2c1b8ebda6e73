/* The elimination of each mesh interval's inner unknowns, where AUTO spends most of its time.
   AUTO's own routine searches the whole block for each pivot and reaches its entries through index tables.
   Pivoting on rows alone leaves them contiguous. Taking the unknowns state by state keeps the zeros of a
   banded Jacobian. */
#include "problems.h"

enum { WIDTH = 4 };

typedef double Group __attribute__((vector_size(WIDTH * sizeof(double)), aligned(sizeof(double)), may_alias));

/* The pivot's row with zeros in the columns that are cleared, and the groups of entries that are not all zero.
   The entries from `rest` on fill no group. */
typedef struct {
    int column, width, parameters, groups, rest, *starts;
    double value, *nodes;
    const double *pars;
} Pivot;

static void take_pivot(Pivot *pivot, const double *nodes, const double *uncleared) {
    pivot->value = nodes[pivot->column], pivot->groups = 0;
    FOR(k, pivot->width) pivot->nodes[k] = nodes[k] * uncleared[k];
    for (int k = 0; k < pivot->rest; k += WIDTH) {
        const double *group = pivot->nodes + k;
        pivot->starts[pivot->groups] = k;
        pivot->groups += (group[0] != 0) | (group[1] != 0) | (group[2] != 0) | (group[3] != 0);
    }
}

/* AUTO expects the factor in place of the entry that it clears. */
static inline void eliminate(const Pivot pivot, double *nodes, double *pars) {
    if (nodes[pivot.column] == 0) return;
    const double factor = nodes[pivot.column] / pivot.value;
    FOR(k, pivot.groups)
        *(Group *)(nodes + pivot.starts[k]) -= factor * *(const Group *)(pivot.nodes + pivot.starts[k]);
    FOR(k, WIDTH - 1) if (pivot.rest + k < pivot.width) nodes[pivot.rest + k] -= factor * pivot.nodes[pivot.rest + k];
    FOR(k, NPARX) if (k < pivot.parameters) pars[k] -= factor * pivot.pars[k];
    nodes[pivot.column] = factor;
}

/* A row takes no part until the first state for which it has an entry at an inner node. */
static int first_state(const double *row, int size) {
    FOR(state, size) FOR(node, DEGREE - 1) if (row[size * (node + 1) + state] != 0) return state;
    return size;
}

/* The collocation rows are (a, b) and the side conditions (c, d), of which the first `boundary` touch no
   inner node. The orders in which rows and columns were taken go back counted from 1. */
int conpar(integer *size, integer *intervals, integer *height, integer *width, double ***a, integer *parameters,
           double ***b, integer *boundary, integer *conditions, double ***c, double **d, integer *row_orders,
           integer *column_orders) {
    const int rows = *height, n = *size;
    int starts[*width], firsts[rows];
    double entries[*width], uncleared[*width];
    Pivot pivot = {0, *width, *parameters, 0, *width - *width % WIDTH, starts, 0, entries};
    FOR(i, *intervals) {
        integer *order = row_orders + i * rows;
        FOR(k, rows) order[k] = k, firsts[k] = first_state(a[i][k], n);
        FOR(k, *width) column_orders[i * *width + k] = k + 1, uncleared[k] = 1;
        FOR(done, rows - n) {
            const int state = done / (DEGREE - 1), column = n * (1 + done % (DEGREE - 1)) + state;
            column_orders[i * *width + n + done] = column + 1;
            int best = done;
            double largest = 0;
            for (int k = done; k < rows; k++)
                if (firsts[order[k]] <= state && fabs(a[i][order[k]][column]) > largest)
                    largest = fabs(a[i][order[best = k]][column]);
            const int chosen = order[best];
            order[best] = order[done], order[done] = chosen;
            pivot.column = column, pivot.pars = b[i][chosen], uncleared[column] = 0;
            take_pivot(&pivot, a[i][chosen], uncleared);
            for (int k = done + 1; k < rows; k++)
                if (firsts[order[k]] <= state) eliminate(pivot, a[i][order[k]], b[i][order[k]]);
            for (int k = *boundary; k < *conditions; k++) eliminate(pivot, c[i][k], d[k]);
        }
        FOR(k, rows) order[k]++;
    }
    return 0;
}
