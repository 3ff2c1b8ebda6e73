/* Run PyDSTool's Dopri on a frame for a number of steps, with a tangent vector if asked. */
#include "dop853.h"
#include "frame.h"

enum { SAMPLES_IN_A_STEP = 3 };
enum { RUNNING, FAILED };

static struct {
    Local at;
    const double *position, *low, *high;
    double *samples;
    int count, capacity, outside;
} run;

/* The unknowns are u and, optionally, a vector of constant length and the logarithm of its growth. */
static void rates(unsigned unknowns, double time, double *y, double *unused, double *f) {
    int n = run.at.frame->size;
    move_to(&run.at, y, run.position, 0);
    /* A huge rate makes Dopri reject the step; a NaN would leave it without a step size. */
    FOR(i, n) f[i] = fabs(run.at.rate[i]) < 1e60 ? run.at.rate[i] : 1e60;
    if ((int)unknowns == n) return;
    rate_along(&run.at, y + n, f + n);
    double growth = f[2 * n] = dot(y + n, f + n, n) / dot(y + n, y + n, n);
    FOR(i, n) f[n + i] -= growth * y[n + i];
    FOR(i, n + 1) if (!(fabs(f[n + i]) < 1e60)) f[n + i] = 1e60;
}

static void record(long step, double before, double now, double *y, unsigned unknowns, int *stop) {
    int n = run.at.frame->size, parts = now > before ? SAMPLES_IN_A_STEP : 1;
    for (int part = 1; part <= parts; part++) {
        double *sample = run.samples + run.count++ * (n + 1);
        sample[0] = before + (now - before) * part / parts;
        FOR(i, n) sample[i + 1] = part == parts ? y[i] : contd8(i, sample[0]);
    }
    FOR(i, n) run.outside |= !(y[i] > run.low[i] && y[i] < run.high[i]);
    if (run.outside || run.count + SAMPLES_IN_A_STEP > run.capacity) *stop = -1;
}

static void keep_step(double time, double *step) {}

/* Fills rows of (time, u), starting with `y`, which is left at the end. Returns the number of rows. */
EXPORTED int run_flow(const Frame *frame, const double *position, const double *low, const double *high,
                      double tolerance, int unknowns, double *y, int capacity, double *samples, int *status) {
    *status = FAILED;
    if (setjmp(guard_exit)) return 0;
    run.at = new_local(frame);
    run.position = position, run.low = low, run.high = high;
    run.samples = samples, run.count = run.outside = 0, run.capacity = capacity;

    int n = frame->size;
    move_to(&run.at, y, position, 1);
    double pace = sqrt(dot(run.at.rate, run.at.rate, n)), relative[unknowns], absolute[unknowns];
    FOR(i, n) FOR(j, n) pace += sqrt(fabs(run.at.jacobian[i * n + j] * run.at.jacobian[j * n + i]));
    if (!(pace > 1e-50 && pace < 1e50)) pace = 1;
    FOR(i, unknowns) relative[i] = 1e-13, absolute[i] = i < n ? tolerance : 1e-4;

    int code = dop853(unknowns, rates, 0, y, NULL, 1e14 / pace, relative, absolute, 1, record, 2, NULL, 0, 0,
                      0, 0, 0, 0, 1e-3 / pace, 5L * capacity + 200, 0, -1, unknowns, NULL, 0, 0, 0, NULL,
                      keep_step);
    *status = run.outside || code == -3 || code == -1 ? FAILED : RUNNING;
    free(run.at.z);
    return run.count;
}
