#include "frame.h"

/* A logarithmic state below RARE no longer affects the others. Such states are lifted together until the largest
   is at LIFTED, which keeps their ratios. At LOWEST the square of a state does not yet underflow. */
#define RARE (-100.0)
#define LIFTED (-200.0)
#define LOWEST (-300.0)

Local new_local(const Frame *frame) {
    const Field *field = frame->field;
    int n = frame->size;
    size_t doubles = 3 * field->length + n * (n + 3) + field->rows * (field->size + 1);
    Arena arena = open_arena(doubles);
    clear(arena.start, doubles);
    Local at = {frame, take(&arena, field->length)};
    at.direction = take(&arena, field->length), at.other = take(&arena, field->length);
    at.unit = take(&arena, n), at.bend = take(&arena, n), at.rate = take(&arena, n);
    at.jacobian = take(&arena, n * n);
    at.rows = take(&arena, field->rows), at.matrix = take(&arena, field->rows * field->size);
    copy(at.z, frame->base, field->length);
    return at;
}

/* Entry (i, j) of the matrix that the model last wrote, with rows and columns in our coordinates. */
static inline double entry(const Local *at, int i, int j) {
    const Frame *frame = at->frame;
    return at->matrix[frame->state[i] * frame->field->size + frame->state[j]] * at->unit[j] / at->unit[i];
}

static inline double row(const Local *at, int i) { return at->rows[at->frame->state[i]] / at->unit[i]; }

void move_to(Local *at, const double *u, const double *position, int with_jacobian) {
    const Frame *frame = at->frame;
    int n = frame->size;
    FOR(k, frame->parameters) {
        int slot = frame->slot[k];
        at->z[slot] = frame->centre[slot] + frame->scale[slot] * position[k];
    }
    double highest = -INFINITY;
    FOR(i, n) if (u[i] < RARE) highest = larger(highest, u[i]);
    FOR(i, n) {
        int slot = frame->state[i];
        const double lifted = u[i] < RARE && highest < LIFTED ? u[i] - highest + LIFTED : u[i];
        double up = exp(lifted < LOWEST ? LOWEST : lifted), scale = frame->scale[slot];
        if (frame->logarithmic[i]) {
            at->z[slot] = at->unit[i] = scale * up;
            at->bend[i] = 1;
        } else {
            double square = u[i] * u[i];
            double odd = square < 1e-4 ? u[i] * (1 + square / 6 * (1 + square / 20)) : (up - 1 / up) / 2;
            double even = (up + 1 / up) / 2;
            at->z[slot] = frame->centre[slot] + scale * odd;
            at->unit[i] = scale * even;
            at->bend[i] = odd / even;
        }
    }
    if (with_jacobian) frame->field->jacobian(at->z, at->rows, at->matrix);
    else frame->field->rates(at->z, at->rows);
    FOR(i, n) at->rate[i] = row(at, i);
    if (!with_jacobian) return;
    FOR(i, n) {
        FOR(j, n) at->jacobian[i * n + j] = entry(at, i, j);
        at->jacobian[i * n + i] -= at->rate[i] * at->bend[i];
    }
}

static const double *in_states(Local *at, const double *v) {
    FOR(i, at->frame->size) at->direction[at->frame->state[i]] = v[i] * at->unit[i];
    return at->direction;
}

static const double *in_parameter(Local *at, int parameter) {
    const Frame *frame = at->frame;
    FOR(k, frame->parameters) at->other[frame->slot[k]] = k == parameter ? frame->scale[frame->slot[k]] : 0;
    return at->other;
}

void rate_along(Local *at, const double *v, double *change) {
    at->frame->field->slope(at->z, in_states(at, v), at->rows);
    FOR(i, at->frame->size) change[i] = row(at, i) - at->rate[i] * at->bend[i] * v[i];
}

void rate_by_parameter(Local *at, int parameter, double *change) {
    at->frame->field->slope(at->z, in_parameter(at, parameter), at->rows);
    FOR(i, at->frame->size) change[i] = row(at, i);
}

void jacobian_along(Local *at, const double *v, double *change) {
    int n = at->frame->size;
    const double *bend = at->bend;
    at->frame->field->curvature(at->z, in_states(at, v), at->matrix);
    FOR(i, n) {
        const double *slopes = at->jacobian + i * n;
        FOR(j, n) change[i * n + j] = entry(at, i, j) + slopes[j] * (bend[j] * v[j] - bend[i] * v[i]);
        change[i * n + i] -= dot(slopes, v, n) * bend[i] + at->rate[i] * v[i] * (1 - bend[i] * bend[i]);
    }
}

void slope_by_parameter(Local *at, const double *v, int parameter, double *change) {
    rate_by_parameter(at, parameter, change);
    at->frame->field->second(at->z, in_states(at, v), in_parameter(at, parameter), at->rows);
    FOR(i, at->frame->size) change[i] = row(at, i) - change[i] * at->bend[i] * v[i];
}

/* The rates at `count` points and the trace of the Jacobian at each. */
EXPORTED void rates_along_path(const Frame *frame, const double *position, int count, const double *points,
                               double *rates, double *traces) {
    int n = frame->size;
    Local at = new_local(frame);
    FOR(k, count) {
        move_to(&at, points + k * n, position, 1);
        copy(rates + k * n, at.rate, n);
        traces[k] = 0;
        FOR(i, n) traces[k] += at.jacobian[i * n + i];
    }
    free(at.z);
}

/* Moves each of `count` points by classical Runge-Kutta steps of the given lengths. */
EXPORTED void fixed_steps(const Frame *frame, const double *position, int count, double *points, int steps,
                          const double *lengths) {
    static const double ahead[] = {0.5, 0.5, 1, 0}, weight[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    const int n = frame->size;
    Local at = new_local(frame);
    double stage[n], end[n];
    FOR(k, count) FOR(step, steps) {
        double *u = points + k * n;
        copy(stage, u, n), copy(end, u, n);
        FOR(s, 4) {
            move_to(&at, stage, position, 0);
            FOR(i, n) stage[i] = u[i] + ahead[s] * lengths[step] * at.rate[i];
            FOR(i, n) end[i] += weight[s] * lengths[step] * at.rate[i];
        }
        copy(u, end, n);
    }
    free(at.z);
}
