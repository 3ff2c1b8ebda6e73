/* The model-independent numerical core. core.py mirrors these structures. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define EXPORTED __attribute__((visibility("default")))
#define FOR(index, count) for (int index = 0; index < (count); index++)

/* A compiled model; field.py describes the vector z and the functions. */
typedef struct {
    int size, rows, length;
    void (*rates)(const double *z, double *f);
    void (*jacobian)(const double *z, double *f, double *matrix);
    void (*slope)(const double *z, const double *u, double *f);
    void (*curvature)(const double *z, const double *u, double *matrix);
    void (*second)(const double *z, const double *u, const double *v, double *f);
    void (*third)(const double *z, const double *u, const double *v, const double *w, double *f);
} Field;

/* Scratch memory that is released all at once. */
typedef struct {
    double *start, *next;
} Arena;

static inline Arena open_arena(size_t doubles) {
    double *start = malloc(doubles * sizeof(double));
    return (Arena){start, start};
}

static inline double *take(Arena *arena, size_t doubles) {
    arena->next += doubles;
    return arena->next - doubles;
}

/* As in the C library, which the compiler does not inline: NaN loses to any number. */
static inline double larger(double a, double b) { return a > b || b != b ? a : b; }
static inline double smaller(double a, double b) { return a < b || b != b ? a : b; }

static inline void clear(double *values, int count) { memset(values, 0, count * sizeof(double)); }

static inline void copy(double *to, const double *from, int count) {
    memcpy(to, from, count * sizeof(double));
}

static inline double dot(const double *a, const double *b, int count) {
    double sum = 0;
    FOR(i, count) sum += a[i] * b[i];
    return sum;
}

static inline void normalize(double *values, int count) {
    double norm = sqrt(dot(values, values, count));
    FOR(i, count) values[i] /= norm;
}

/* A row-major matrix and, after `factor`, its LU factors with rows scaled to unit size. */
typedef struct {
    int order, *pivot;
    double *entries, *row_scale;
} Matrix;

Matrix new_matrix(Arena *arena, int order); /* takes order * (order + 2) doubles */
int factor(Matrix *matrix);                 /* 0 if it is singular or not finite */
void solve(const Matrix *matrix, double *vector);
void solve_transposed(const Matrix *matrix, double *vector);
double log_determinant(const Matrix *matrix, double *sign);

/* A defining system in scaled unknowns y: states, then parameters, then at most one auxiliary.
   dynamics/defining_systems.py describes the kinds. */
enum { EQUILIBRIUM, SINGULAR, HOPF, CROSSING };

typedef struct {
    const Field *field;
    int kind, states, parameters, rows, block_size;
    const int *slot, *row, *block;
    const double *base, *centre, *scale;
    double auxiliary_scale, shift;
    int torus;
} System;

static inline int unknown_count(const System *s) { return s->states + s->parameters + (s->kind >= HOPF); }
static inline int equation_count(const System *s) { return s->rows + (s->kind >= HOPF ? 2 : s->kind); }

/* Borders: a left null vector, two right ones with a place for a parameter, a direction in the parameters. */
static inline int border_count(const System *s) { return 3 * s->block_size + 4; }

size_t evaluation_space(const System *system);
void weigh_rows(const System *system, const double *y, double *weights, Arena arena);
int evaluate(const System *system, const double *y, const double *weights, const double *borders,
             double *residual, double *jacobian, double *fresh_borders, Arena arena);
