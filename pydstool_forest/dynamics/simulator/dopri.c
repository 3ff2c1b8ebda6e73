/* Run the Dormand-Prince integrator of the PyDSTool wheel for a bounded number of steps. */
#include <stdio.h>

#include "dop853.h"
#include "frame.h"

enum { OUTSIDE = -3 }; /* dop853's own code for a step that is too small */

/* With a frame, `values` is a position in the window. Without one, y holds the states, and `values` is the
   field's vector at the time `origin`, from which its parameters change at `slopes`. */
typedef struct {
    const Field *field;
    const Frame *frame;
    const double *values, *slopes, *low, *high, *absolute;
    double *y, *samples, *outcome;
    int unknowns, capacity, samples_in_a_step;
    double origin, begin, end, first_step, max_step, relative;
} Task;

static const Task *task;
static Local at;
static int size, count, outside;

static void plain_rates(unsigned unknowns, double time, double *y, double *unused, double *f) {
    const Field *field = task->field;
    const int time_slot = field->length - 1 - (field->rows - size);
    double z[field->length], rows[field->rows];
    copy(z, task->values, field->length), copy(z, y, size);
    for (int i = size; i < time_slot; i++) z[i] += task->slopes[i - size] * (time - task->origin);
    z[time_slot] = time;
    field->rates(z, rows);
    copy(f, rows, size);
}

/* The unknowns are u and, optionally, a vector of constant length and the logarithm of its growth. */
static void frame_rates(unsigned unknowns, double time, double *y, double *unused, double *f) {
    const int n = size;
    move_to(&at, y, task->values, 0);
    /* A huge rate makes Dopri reject the step; a NaN would leave it without a step size. */
    FOR(i, n) f[i] = fabs(at.rate[i]) < 1e60 ? at.rate[i] : 1e60;
    if ((int)unknowns == n) return;
    rate_along(&at, y + n, f + n);
    double growth = f[2 * n] = dot(y + n, f + n, n) / dot(y + n, y + n, n);
    FOR(i, n) f[n + i] -= growth * y[n + i];
    FOR(i, n + 1) if (!(fabs(f[n + i]) < 1e60)) f[n + i] = 1e60;
}

static void record(long step, double before, double now, double *y, unsigned unknowns, int *stop) {
    const int parts = now > before ? task->samples_in_a_step : 1;
    for (int part = 1; part <= parts; part++) {
        double *sample = task->samples + count++ * (size + 1);
        sample[0] = part == parts ? now : before + (now - before) * part / parts;
        FOR(i, size) sample[i + 1] = part == parts ? y[i] : contd8(i, sample[0]);
    }
    if (task->frame) FOR(i, size) outside |= !(y[i] > task->low[i] && y[i] < task->high[i]);
    if (outside || count + task->samples_in_a_step > task->capacity) *stop = -1;
}

static void keep_step(double time, double *step) {}

/* The inverse of the fastest time scale at the start. */
static double pace(void) {
    move_to(&at, task->y, task->values, 1);
    double sum = sqrt(dot(at.rate, at.rate, size));
    FOR(i, size) FOR(j, size) sum += sqrt(fabs(at.jacobian[i * size + j] * at.jacobian[j * size + i]));
    return sum > 1e-50 && sum < 1e50 ? sum : 1;
}

/* Fills rows of (time, unknowns), starting with y, which is left at the end. Returns their number. The outcome
   is dop853's code and its next step. With a frame, times are in units of the fastest time scale. */
EXPORTED int run_dopri(const Task *given) {
    task = given, count = outside = 0;
    size = task->frame ? task->frame->size : task->field->size;
    if (task->frame) at = new_local(task->frame);
    const double rate = task->frame ? pace() : 1;
    double relative[task->unknowns], absolute[task->unknowns];
    FOR(i, task->unknowns) relative[i] = task->relative, absolute[i] = task->absolute[i];
    const int code = dop853(task->unknowns, task->frame ? frame_rates : plain_rates, task->begin, task->y, NULL,
                            task->end / rate, relative, absolute, 1, record, 2, NULL, 0, 0, 0, 0, 0,
                            task->max_step / rate, task->first_step / rate, 5L * task->capacity + 200, 0, -1,
                            task->unknowns, NULL, 0, 0, 0, NULL, keep_step);
    task->outcome[0] = outside ? OUTSIDE : code, task->outcome[1] = hRead();
    if (task->frame) free(at.z);
    return count;
}
