/* The field on a face, in the coordinates u that frame.py describes. */
#include "core.h"

typedef struct {
    const Field *field;
    int size, parameters;
    const int *state, *logarithmic, *slot;
    const double *base, *centre, *scale;
} Frame;

/* The field at one point. `unit` is dx/du, `bend` is its logarithmic derivative, `rate` is du/dt. */
typedef struct {
    const Frame *frame;
    double *z, *unit, *bend, *rate, *jacobian;
    double *direction, *other, *rows, *matrix;
} Local;

Local new_local(const Frame *frame); /* to be freed through its member z */
void move_to(Local *at, const double *u, const double *position, int with_jacobian);

/* Derivatives of `rate`. Matrices are size by size, row by row; a parameter is 0 or 1. */
void rate_along(Local *at, const double *v, double *change);
void rate_by_parameter(Local *at, int parameter, double *change);
void jacobian_along(Local *at, const double *v, double *change);
void slope_by_parameter(Local *at, const double *v, int parameter, double *change);
