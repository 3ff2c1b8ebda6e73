/* The defining systems and their exact Jacobians. Rank conditions use bordered matrices, so that every
   system costs O(n^3). */
#include "core.h"

#define AUXILIARY_STRETCH 5 /* as in dynamics/defining_systems.py */

/* The model at one point, and room to work. */
typedef struct {
    const System *system;
    const Field *field;
    const double *weights;
    double *z, *stretch; /* stretch: the change of each unknown's value per unit of y */
    double *f, *matrix;  /* the rows and their derivatives in the states */
    double *unit;        /* the local scale of each state in the block */
    double *u, *v, *work, *curvature;
    double auxiliary;
    double shift, square; /* the critical eigenvalue is shift + e, where e^2 = -square */
} Place;

size_t evaluation_space(const System *system) {
    const Field *field = system->field;
    size_t order = 2 * system->block_size + 2;
    return 2 * (size_t)field->rows * (field->size + 1) + 5 * field->length + order * (order + 12) + 8;
}

static Place visit(const System *s, const double *y, const double *weights, Arena *arena) {
    const Field *field = s->field;
    Place p = {s, field, weights};
    p.z = take(arena, field->length), p.u = take(arena, field->length), p.v = take(arena, field->length);
    p.f = take(arena, field->rows), p.work = take(arena, field->rows);
    p.matrix = take(arena, field->rows * field->size), p.curvature = take(arena, field->rows * field->size);
    p.stretch = take(arena, unknown_count(s)), p.unit = take(arena, s->block_size);
    copy(p.z, s->base, field->length);
    const int last = s->states + s->parameters;
    FOR(i, last) {
        const int slot = s->slot[i];
        const double value = i < s->states ? sinh(y[i]) : y[i];
        p.z[slot] = s->centre[slot] + s->scale[slot] * value;
        p.stretch[i] = s->scale[slot] * (i < s->states ? sqrt(1 + value * value) : 1);
    }
    if (s->kind == HOPF) {
        p.auxiliary = s->auxiliary_scale * sinh(AUXILIARY_STRETCH * y[last]);
        p.stretch[last] = s->auxiliary_scale * AUXILIARY_STRETCH * cosh(AUXILIARY_STRETCH * y[last]);
    }
    p.shift = s->torus ? -p.auxiliary : s->shift;
    p.square = s->torus ? p.auxiliary * (2 - p.auxiliary) : p.auxiliary;
    FOR(i, s->block_size) p.unit[i] = hypot(s->scale[s->block[i]], p.z[s->block[i]] - s->centre[s->block[i]]);
    field->jacobian(p.z, p.f, p.matrix);
    return p;
}

static double *along_unknown(const Place *p, double *direction, int unknown) {
    clear(direction, p->field->length);
    direction[p->system->slot[unknown]] = p->stretch[unknown];
    return direction;
}

/* Fill p->u from scaled components on the block, plus `amount` of a direction in the parameters. */
static void set_direction(const Place *p, const double *scaled, const double *heading, double amount) {
    const System *s = p->system;
    clear(p->u, p->field->length);
    if (scaled) FOR(i, s->block_size) p->u[s->block[i]] = scaled[i] * p->unit[i];
    if (heading) FOR(k, s->parameters) p->u[s->slot[s->states + k]] = amount * heading[k] * p->stretch[s->states + k];
}

static double finite_size(double value) { return isfinite(value) ? fabs(value) : 0; }

/* Weights that bring the block's rows to order one. Second derivatives count too, since a whole row of the
   Jacobian vanishes at many a branch point. */
void weigh_rows(const System *s, const double *y, double *weights, Arena arena) {
    Place p = visit(s, y, NULL, &arena);
    const int n = p.field->size;
    clear(p.u, p.field->length);
    FOR(i, s->block_size) p.u[s->block[i]] = p.unit[i] * 0.1 * cos(1 + i);
    FOR(i, s->states + s->parameters) p.u[s->slot[i]] = p.stretch[i] * 0.1 * cos(2 + i);
    p.field->curvature(p.z, p.u, p.curvature);
    p.field->slope(p.z, p.u, p.work);
    FOR(i, s->block_size) {
        const int row = s->block[i];
        double size = sqrt(fabs(p.auxiliary)) * p.unit[i] + finite_size(p.work[row]);
        FOR(j, s->block_size) {
            const int entry = row * n + s->block[j];
            size += (finite_size(p.matrix[entry]) + finite_size(p.curvature[entry])) * p.unit[j];
        }
        weights[i] = size > 0 ? 1 / size : 1;
    }
}

static void write_block(const Place *p, double *corner, int stride) {
    const System *s = p->system;
    FOR(i, s->block_size) FOR(j, s->block_size)
        corner[i * stride + j] = p->weights[i] * p->matrix[s->block[i] * p->field->size + s->block[j]] * p->unit[j];
    FOR(i, s->block_size) corner[i * stride + i] -= p->weights[i] * p->shift * p->unit[i];
}

/* Subtract from `count` gradients the derivatives of left[k] . (Jacobian * p->u) in states and parameters. */
static void subtract_bending(const Place *p, int count, double *const *left, double *gradients) {
    const System *s = p->system;
    p->field->curvature(p->z, p->u, p->curvature);
    FOR(j, s->states + s->parameters) {
        if (j >= s->states) p->field->second(p->z, p->u, along_unknown(p, p->v, j), p->work);
        FOR(i, s->block_size) {
            const int row = s->block[i];
            const double change =
                j < s->states ? p->curvature[row * p->field->size + s->slot[j]] * p->stretch[j] : p->work[row];
            FOR(k, count) gradients[k * unknown_count(s) + j] -= left[k][i] * p->weights[i] * change;
        }
    }
}

/* Borders are kept in the user's units, because the scaling moves with the point. */
static double *scaled_border(Arena *arena, const double *border, const double *scale, int count, int extra) {
    double *scaled = take(arena, count + extra);
    FOR(i, count + extra) scaled[i] = border[i] / (i < count ? scale[i] : 1);
    normalize(scaled, count + extra);
    return scaled;
}

static void keep_border(double *border, const double *scaled, const double *scale, int count, int extra) {
    copy(border, scaled, count + extra);
    normalize(border, count + extra);
    FOR(i, count) border[i] *= scale[i];
}

static double *column_of_inverse(Arena *arena, const Matrix *matrix, int index, int transposed) {
    double *column = take(arena, matrix->order);
    clear(column, matrix->order);
    column[index] = 1;
    (transposed ? solve_transposed : solve)(matrix, column);
    return column;
}

/* The shifted block has the eigenvalue e. For a Hopf or torus point, numbers a + b e are kept as two
   real parts; that system stays regular where the frequency reaches zero. */
static int eigenvalue_conditions(const Place *p, const double *borders, double *residual, double *gradients,
                                 double *fresh, Arena arena) {
    const System *s = p->system;
    const int m = s->block_size, parts = s->kind == HOPF ? 2 : 1, order = parts * (m + 1);
    const double *b = scaled_border(&arena, borders, p->weights, m, 0);
    const double *c = scaled_border(&arena, borders + m, p->unit, m, 0);
    const double rate = sqrt(s->auxiliary_scale + fabs(p->square));
    Matrix bordered = new_matrix(&arena, order);
    clear(bordered.entries, order * order);
    FOR(part, parts) {
        double *corner = bordered.entries + part * (m + 1) * (order + 1);
        write_block(p, corner, order);
        FOR(i, m) corner[i * order + m] = b[i], corner[m * order + i] = c[i];
    }
    if (parts == 2) FOR(i, m) {
        bordered.entries[i * order + m + 1 + i] = p->weights[i] * p->unit[i] * p->square / rate;
        bordered.entries[(m + 1 + i) * order + i] = -p->weights[i] * p->unit[i] * rate;
    }
    if (!factor(&bordered)) return 0;
    double *right = column_of_inverse(&arena, &bordered, m, 0), *left[2];
    FOR(k, parts) {
        residual[k] = right[k * (m + 1) + m];
        left[k] = column_of_inverse(&arena, &bordered, k * (m + 1) + m, 1);
    }
    FOR(part, parts) {
        double *shares[2] = {left[0] + part * (m + 1), left[parts - 1] + part * (m + 1)};
        set_direction(p, right + part * (m + 1), NULL, 0);
        subtract_bending(p, parts, shares, gradients);
    }
    const int last = unknown_count(s) - 1;
    if (parts == 2) FOR(k, 2) FOR(i, m) {
        const double by_square = left[k][i] * right[m + 1 + i] / rate;
        const double by_shift = left[k][i] * right[i] + left[k][m + 1 + i] * right[m + 1 + i];
        const double change = s->torus ? (2 - 2 * p->auxiliary) * by_square + by_shift : by_square;
        gradients[k * (last + 1) + last] -= change * p->weights[i] * p->unit[i] * p->stretch[last];
    }
    keep_border(fresh, left[0], p->weights, m, 0);
    keep_border(fresh + m, right, p->unit, m, 0);
    return 1;
}

static void orthonormalize(double *first, double *second, int count) {
    normalize(first, count);
    const double overlap = dot(first, second, count);
    FOR(i, count) second[i] -= overlap * first[i];
    normalize(second, count);
}

/* [A, df/dp] loses rank. The auxiliary unfolds the crossing, and is zero at a true one (Moore's system). */
static int crossing_conditions(const Place *p, double unfolding, const double *borders, double *residual,
                               double *jacobian, double *fresh, Arena arena) {
    const System *s = p->system;
    const int m = s->block_size, order = m + 2, width = unknown_count(s);
    const double *heading = borders + 3 * m + 2, *b = scaled_border(&arena, borders, p->weights, m, 0);
    double *c[2], *right[2];
    FOR(k, 2) c[k] = scaled_border(&arena, borders + m + k * (m + 1), p->unit, m, 1);
    Matrix bordered = new_matrix(&arena, order);
    clear(bordered.entries, order * order);
    write_block(p, bordered.entries, order);
    set_direction(p, NULL, heading, 1);
    p->field->slope(p->z, p->u, p->work);
    FOR(i, m) {
        bordered.entries[i * order + m] = p->weights[i] * p->work[s->block[i]];
        bordered.entries[i * order + m + 1] = b[i];
        jacobian[i * width + width - 1] = b[i] / p->weights[i];
        residual[i] += unfolding * b[i] / p->weights[i];
    }
    FOR(k, 2) copy(bordered.entries + (m + k) * order, c[k], m + 1);
    if (!factor(&bordered)) return 0;
    double *left = column_of_inverse(&arena, &bordered, m + 1, 1);
    FOR(k, 2) {
        right[k] = column_of_inverse(&arena, &bordered, m + k, 0);
        residual[m + k] = right[k][m + 1];
        set_direction(p, right[k], heading, right[k][m]);
        subtract_bending(p, 1, &left, jacobian + (m + k) * width);
    }
    orthonormalize(right[0], right[1], m + 1);
    keep_border(fresh, left, p->weights, m, 0);
    FOR(k, 2) keep_border(fresh + m + k * (m + 1), right[k], p->unit, m, 1);
    return 1;
}

/* The residual, its Jacobian, and borders nearer to the singular vectors. Returns 0 on failure. */
int evaluate(const System *s, const double *y, const double *weights, const double *borders, double *residual,
             double *jacobian, double *fresh, Arena arena) {
    Place p = visit(s, y, weights, &arena);
    const int width = unknown_count(s);
    clear(jacobian, equation_count(s) * width);
    FOR(i, s->rows) {
        residual[i] = p.f[s->row[i]];
        FOR(j, s->states) jacobian[i * width + j] = p.matrix[s->row[i] * p.field->size + s->slot[j]] * p.stretch[j];
    }
    for (int j = s->states; j < s->states + s->parameters; j++) {
        p.field->slope(p.z, along_unknown(&p, p.u, j), p.work);
        FOR(i, s->rows) jacobian[i * width + j] = p.work[s->row[i]];
    }
    if (s->kind == EQUILIBRIUM) return 1;
    copy(fresh, borders, border_count(s));
    if (s->kind == CROSSING) return crossing_conditions(&p, y[width - 1], borders, residual, jacobian, fresh, arena);
    return eigenvalue_conditions(&p, borders, residual + s->rows, jacobian + s->rows * width, fresh, arena);
}
