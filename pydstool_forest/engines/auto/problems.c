/* Time runs from 0 to 1. The unknowns are the orbit u and up to two solutions of its variational equation.
   AUTO stores matrices column by column. */
#include "problems.h"

Problem problem;

/* The equation of the variation that starts at unknown `first`. A fold's has the field added, times `push`. */
static void add_variation(int first, int ndim, const double *v, double period, double push, int ijac, double *f,
                          double *dfdu, double *dfdp) {
    Local *at = &problem.at;
    int n = at->frame->size;
    FOR(i, n) f[first + i] = period * dot(at->jacobian + i * n, v, n) + push * f[i];
    if (!ijac) return;
    double *change = problem.work;
    jacobian_along(at, v, change);
    FOR(i, n) FOR(j, n) {
        dfdu[first + i + j * ndim] = period * change[i * n + j] + push * dfdu[i + j * ndim];
        dfdu[first + i + (first + j) * ndim] = dfdu[i + j * ndim];
    }
    FOR(k, at->frame->parameters) {
        slope_by_parameter(at, v, k, change);
        FOR(i, n) dfdp[first + i + k * ndim] = period * change[i] + push * dfdp[i + k * ndim];
    }
    if (problem.kind == FOLD) copy(dfdp + first + AUXILIARY * ndim, f, n);
}

FUNI_TYPE(differential_equations) {
    Local *at = &problem.at;
    int n = at->frame->size;
    double period = exp(par[LOG_PERIOD]);
    move_to(at, u, par, ijac || ndim > n);
    FOR(i, n) f[i] = period * at->rate[i];
    if (ijac) {
        clear(dfdu, ndim * ndim), clear(dfdp, ndim * NPARX);
        FOR(i, n) FOR(j, n) dfdu[i + j * ndim] = period * at->jacobian[i * n + j];
        FOR(k, iap->nfpr) {
            if (icp[k] >= LOG_PERIOD) continue;
            rate_by_parameter(at, icp[k], problem.work);
            FOR(i, n) dfdp[i + icp[k] * ndim] = period * problem.work[i];
        }
    }
    double push = problem.kind == FOLD ? par[AUXILIARY] : 0;
    for (int first = n; first < ndim; first += n)
        add_variation(first, ndim, u + first, period, push, ijac, f, dfdu, dfdp);
    if (!ijac) return 0;
    copy(dfdp + LOG_PERIOD * ndim, f, ndim);
    /* A NaN would pass AUTO's test of convergence. */
    if (!isfinite(dot(f, f, ndim) + dot(dfdu, dfdu, ndim * ndim))) exit(1);
    return 0;
}

/* The orbit closes. The variation comes back as it is, with its sign changed, or turned by an angle. */
BCNI_TYPE(boundary_conditions) {
    int n = problem.at.frame->size;
    double angle = problem.kind == TORUS ? par[AUXILIARY] : 0, sine = sin(angle);
    double cosine = problem.kind == DOUBLING ? -1 : cos(angle);
    clear(dbc, nbc * (2 * ndim + NPARX));
    FOR(i, ndim) {
        double factor = i < n ? 1 : cosine;
        f[i] = u1[i] - factor * u0[i];
        dbc[i + i * nbc] = -factor;
        dbc[i + (ndim + i) * nbc] = 1;
        if (problem.kind != TORUS || i < n) continue;
        int partner = i < 2 * n ? i + n : i - n, sign = i < 2 * n ? 1 : -1;
        f[i] += sign * sine * u0[partner];
        dbc[i + partner * nbc] = sign * sine;
        dbc[i + (2 * ndim + AUXILIARY) * nbc] = sine * u0[i] + sign * cosine * u0[partner];
    }
    return 0;
}

/* The trace of the Jacobian, with its derivatives at every `stride`th place of `slopes`. */
static double trace_at(const double *u, const double *par, int stride, double *slopes) {
    Local *at = &problem.at;
    double period = exp(par[LOG_PERIOD]), *change = problem.work;
    move_to(at, u, par, 1);
    FOR(i, 2) {
        double direction[2] = {i == 0, i == 1};
        jacobian_along(at, direction, change);
        slopes[i * stride] = period * (change[0] + change[3]);
        FOR(k, at->frame->parameters) {
            slope_by_parameter(at, direction, k, change);
            slopes[(2 + k) * stride] += period * change[i];
        }
    }
    return slopes[(2 + LOG_PERIOD) * stride] = period * (at->jacobian[0] + at->jacobian[3]);
}

/* First the phase of the orbit; then the size of the variation, the invader's level or the trace;
   then the phase of the variation. */
ICNI_TYPE(integral_conditions) {
    int n = problem.at.frame->size;
    clear(f, nint), clear(dint, nint * (ndim + NPARX));
    FOR(i, n) {
        dint[i * nint] = problem.weights[i] * upold[i];
        f[0] += dint[i * nint] * (u[i] - uold[i]);
    }
    if (problem.kind == INVASION) {
        f[1] = u[problem.invader] - uold[problem.invader];
        dint[1 + problem.invader * nint] = 1;
    } else if (problem.kind == PLANAR_FOLD) {
        f[1] = trace_at(u, par, nint, dint + 1);
    } else if (ndim > n) {
        f[1] = dot(u + n, u + n, ndim - n) - 1;
        for (int i = n; i < ndim; i++) dint[1 + i * nint] = 2 * u[i];
    }
    if (problem.kind == FOLD) {
        f[1] += par[AUXILIARY] * par[AUXILIARY];
        dint[1 + (ndim + AUXILIARY) * nint] = 2 * par[AUXILIARY];
        FOR(i, n) f[2] += (dint[2 + (n + i) * nint] = dint[i * nint]) * u[n + i];
    } else if (problem.kind == TORUS) {
        FOR(i, n) {
            f[2] += (dint[2 + (n + i) * nint] = uold[2 * n + i]) * u[n + i];
            f[2] += (dint[2 + (2 * n + i) * nint] = -uold[n + i]) * u[2 * n + i];
        }
    }
    return 0;
}
