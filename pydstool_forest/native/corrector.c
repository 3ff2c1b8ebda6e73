/* Newton's method on a defining system: the native corrector, and the polish of special points. */
#include "core.h"

typedef struct {
    Arena arena;
    double *weights, *fresh, *step, *jacobian;
} Workspace;

static Workspace open_workspace(const System *s) {
    const size_t width = unknown_count(s);
    Workspace w = {open_arena(evaluation_space(s) + 3 * width * (width + 3) + 2 * border_count(s))};
    w.weights = take(&w.arena, s->block_size), w.fresh = take(&w.arena, border_count(s));
    w.step = take(&w.arena, width), w.jacobian = take(&w.arena, width * width);
    return w;
}

/* Borders that are all zero are found by inverse iteration from a fixed, generic start. */
static int prepare(const System *s, const double *y, double *borders, Workspace *w) {
    const int m = s->block_size;
    if (s->kind == EQUILIBRIUM) return 1;
    weigh_rows(s, y, w->weights, w->arena);
    if (dot(borders, borders, m) > 0) return 1;
    FOR(i, m) borders[i] = w->weights[i] * (1.3 + sin(1 + 2.4 * i));
    FOR(k, 2) FOR(i, m + 1)
        borders[m + k * (m + 1) + i] = (i < m ? s->scale[s->block[i]] : 1) * (0.4 + cos(0.5 + 2 * k + (1.7 + k) * i));
    FOR(round, 4) {
        if (!evaluate(s, y, w->weights, borders, w->step, w->jacobian, w->fresh, w->arena)) return 0;
        copy(borders, w->fresh, border_count(s));
    }
    return 1;
}

static double largest(const double *values, int count) {
    double size = 0;
    FOR(i, count) if (!(fabs(values[i]) <= size)) size = isnan(values[i]) ? INFINITY : fabs(values[i]);
    return size;
}

/* Across a curve of crossings lies the direction in which its branches are told apart. */
static void turn_heading(double *heading, const double *tangent) {
    const double size = hypot(tangent[0], tangent[1]);
    const double side = heading[1] * tangent[0] - heading[0] * tangent[1] < 0 ? -1 : 1;
    if (size > 1e-8) heading[0] = -side * tangent[1] / size, heading[1] = side * tangent[0] / size;
}

/* `data` holds y, a unit vector, the borders, and room for the error, the determinant's sign and its
   logarithm. With one unknown to spare, y moves at right angles to the vector, which becomes the tangent.
   Returns the number of iterations, 0 if they do not converge, or -1 if the field is not finite. */
int correct(const System *s, double *data, double tolerance, int limit) {
    const int width = unknown_count(s), height = equation_count(s);
    double *y = data, *tangent = y + width, *borders = tangent + width, *report = borders + border_count(s);
    Workspace w = open_workspace(s);
    Matrix matrix = new_matrix(&w.arena, width);
    double previous = INFINITY;
    int outcome = 0;
    for (int count = prepare(s, y, borders, &w); count && count <= limit; count++) {
        const int evaluated = evaluate(s, y, w.weights, borders, w.step, matrix.entries, w.fresh, w.arena);
        if (isinf(largest(w.step, s->rows)) || isinf(largest(matrix.entries, s->rows * width))) outcome = -1;
        if (!evaluated || outcome) break;
        if (height < width) copy(matrix.entries + height * width, tangent, width), w.step[height] = 0;
        if (!factor(&matrix)) break;
        solve(&matrix, w.step);
        const double size = largest(w.step, width);
        if (size > 2 || (count > 3 && size > 2 * previous && size > 1e-7)) break;
        FOR(i, width) y[i] -= w.step[i];
        /* Rounding may stop the progress a little short of the tolerance. */
        if (size <= tolerance || (count > 2 && size < 1e-8 && size > 0.8 * previous)) {
            outcome = count;
            report[0] = size;
            break;
        }
        previous = size;
    }
    if (outcome > 0) {
        report[2] = log_determinant(&matrix, &report[1]);
        if (s->kind != EQUILIBRIUM) copy(borders, w.fresh, border_count(s));
        if (height < width) {
            clear(tangent, width);
            tangent[height] = 1;
            solve(&matrix, tangent);
            report[2] += 0.5 * log(dot(tangent, tangent, width));
            normalize(tangent, width);
            if (s->kind == CROSSING) turn_heading(borders + 3 * s->block_size + 2, tangent + s->states);
        }
    }
    free(w.arena.start);
    return outcome;
}

/* The borders at y, and the residual and Jacobian there. Returns 0 on failure. */
int linearize(const System *s, const double *y, double *borders, double *residual, double *jacobian) {
    Workspace w = open_workspace(s);
    const int done = prepare(s, y, borders, &w) && evaluate(s, y, w.weights, borders, residual, jacobian, w.fresh, w.arena);
    if (done && s->kind != EQUILIBRIUM) copy(borders, w.fresh, border_count(s));
    free(w.arena.start);
    return done;
}

/* Make the Jacobian's rows orthonormal, carrying the residual along, so that the shortest step is J' r. */
static int orthonormal_rows(double *jacobian, double *residual, int height, int width) {
    FOR(i, height) {
        double *row = jacobian + i * width;
        FOR(k, i) {
            const double overlap = dot(row, jacobian + k * width, width);
            if (overlap == 0) continue;
            FOR(j, width) row[j] -= overlap * jacobian[k * width + j];
            residual[i] -= overlap * residual[k];
        }
        const double size = sqrt(dot(row, row, width));
        if (!(size > 0) || !isfinite(size)) return 0;
        FOR(j, width) row[j] /= size;
        residual[i] /= size;
    }
    return 1;
}

/* Move each of `count` points onto the solution curve by Gauss-Newton steps, in which the parameters move
   too: that finds a closed curve however small it is. */
void project(const System *s, int count, double *points, int *converged) {
    const int width = unknown_count(s), height = equation_count(s);
    Workspace w = open_workspace(s);
    double *borders = take(&w.arena, border_count(s)), *move = take(&w.arena, width);
    FOR(index, count) {
        double *y = points + index * width;
        converged[index] = 0;
        clear(borders, border_count(s));
        FOR(iteration, 40) {
            if (!prepare(s, y, borders, &w)) break;
            if (!evaluate(s, y, w.weights, borders, w.step, w.jacobian, w.fresh, w.arena)) break;
            if (!orthonormal_rows(w.jacobian, w.step, height, width)) break;
            if (s->kind != EQUILIBRIUM) copy(borders, w.fresh, border_count(s));
            clear(move, width);
            FOR(i, height) FOR(j, width) move[j] += w.jacobian[i * width + j] * w.step[i];
            const double size = largest(move, width), drift = largest(move + s->states, s->parameters);
            if (isinf(size)) break;
            FOR(j, width) y[j] -= move[j] / fmax(1, fmax(size, 5 * drift));
            if ((converged[index] = size < 1e-11) || largest(y + s->states, s->parameters) > 2) break;
        }
    }
    free(w.arena.start);
}
