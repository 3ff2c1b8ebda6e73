/* One pseudo-arclength correction by AUTO's own routines, without its files and its outer loop. */
#include "problems.h"

enum { ITERATIONS = 9 };

/* What AUTO's main program would define. */
AutoData *gData;
FILE *fp9;
int global_conpar_type, global_setubv_type, global_reduce_type, global_num_procs = 1, global_verbose_flag;

/* `nodes` and `pars` come as a prediction and `*_slopes` as the normal of the plane in which to correct it.
   They go back as the solution and its tangent or, if `sideways`, the null vector at a branch point. */
typedef struct {
    const Frame *frame;
    int kind, invader, intervals, factorizations, sideways;
    double tolerance;
    int *free;
    double *widths, *weights, *nodes, *pars, *node_slopes, *par_slopes, *flow_maps;
} Task;

static PVLI_TYPE_BVP(no_measures) { return 0; }

static double **mesh_array(const iap_type *iap, const double *nodes) {
    double **array = DMATRIX(iap->ntst + 1, iap->ndim * DEGREE);
    clear(array[0], (iap->ntst + 1) * iap->ndim * DEGREE);
    if (nodes) copy(array[0], nodes, (iap->ntst * DEGREE + 1) * iap->ndim);
    return array;
}

static int run_auto(const Task *task) {
    static AutoData data;
    int n = task->frame->size, ndim = n * copies_of(task->kind), nint = integrals_of(task->kind);
    int intervals = task->intervals, rows = intervals + 1, inner = intervals * DEGREE * ndim;
    iap_type iap = {.ndim = ndim, .ndm = ndim, .ips = 4, .ntst = intervals, .ncol = DEGREE, .nbc = ndim,
                    .nint = nint, .nfpr = nint + 1, .itnw = ITERATIONS, .nwtn = task->factorizations,
                    .numnodes = 1};
    rap_type rap = {.epsl = task->tolerance, .epsu = task->tolerance};
    problem = (Problem){task->kind, task->invader, task->weights, new_local(task->frame),
                        malloc(n * (n + 1) * sizeof(double))};
    data = (AutoData){.iap = iap, .sflow = 1};
    data.a1 = DMATRIX_3D(intervals, ndim, ndim), data.a2 = DMATRIX_3D(intervals, ndim, ndim);
    gData = &data;

    double **ups = mesh_array(&iap, task->nodes), **uoldps = mesh_array(&iap, task->nodes);
    double **udotps = mesh_array(&iap, task->node_slopes), **upoldp = mesh_array(&iap, NULL);
    double **dups = mesh_array(&iap, NULL), **fa = mesh_array(&iap, NULL);
    double **p0 = DMATRIX(ndim, ndim), **p1 = DMATRIX(ndim, ndim), fc[ndim + NPARX];
    double rlcur[NPARX], rlold[NPARX], rldot[NPARX], thl[NPARX], step = 0, *par = task->pars;
    int *icp = task->free, again = 0, null_vectors = task->sideways ? 1 : -1;
    FOR(k, NPARX) thl[k] = task->weights[ndim + k];
    FOR(k, iap.nfpr) rlcur[k] = rlold[k] = par[icp[k]], rldot[k] = task->par_slopes[icp[k]];

    stupbv(&iap, &rap, par, icp, differential_equations, rlcur, rlold, rldot, &rows, ups, uoldps, upoldp);
    if (task->sideways) again = iap.nit = 1;
    else
        stepbv(&iap, &rap, par, icp, differential_equations, boundary_conditions, integral_conditions,
               no_measures, &step, rlcur, rlold, rldot, &rows, ups, dups, uoldps, udotps, upoldp, fa, fc, NULL,
               task->widths, p0, p1, thl, task->weights);
    if (iap.istop) return 0;
    solvbv(&again, &iap, &rap, par, icp, differential_equations, boundary_conditions, integral_conditions, &step,
           &null_vectors, rlcur, rlold, rldot, &rows, ups, dups, uoldps, udotps, upoldp, task->widths, fa, fc,
           p0, p1, thl, task->weights);

    copy(task->nodes, ups[0], inner + ndim);
    copy(task->node_slopes, fa[0], inner), copy(task->node_slopes + inner, fc, ndim);
    clear(task->par_slopes, NPARX);
    FOR(k, iap.nfpr) task->par_slopes[icp[k]] = fc[ndim + k];
    copy(task->flow_maps, data.a1[0][0], intervals * ndim * ndim);
    copy(task->flow_maps + intervals * ndim * ndim, data.a2[0][0], intervals * ndim * ndim);
    return iap.nit;
}

/* Returns the number of Newton iterations, or 0 on failure. */
EXPORTED int correct_cycle(const Task *task) {
    volatile int iterations = 0;
    if (task->intervals < 2 || !guard_begin()) return 0;
    if (!setjmp(guard_exit)) iterations = run_auto(task);
    guard_end();
    return iterations;
}
