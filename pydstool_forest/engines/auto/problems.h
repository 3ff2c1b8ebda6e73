/* The boundary-value problems that AUTO solves for us; cycle.py describes the kinds. */
#include "frame.h"

enum { DEGREE = 4 }; /* as in mesh.py */

enum { PLAIN, FOLD, DOUBLING, TORUS, INVASION, PLANAR_FOLD };
enum { LOG_PERIOD = 2, AUXILIARY = 3 };

typedef struct {
    int kind, invader;
    const double *weights;
    Local at;
    double *work; /* size * (size + 1) doubles */
} Problem;

extern Problem problem;

static inline int copies_of(int kind) { return kind == TORUS ? 3 : kind == FOLD || kind == DOUBLING ? 2 : 1; }
static inline int integrals_of(int kind) { return kind == PLAIN ? 1 : kind == FOLD || kind == TORUS ? 3 : 2; }

FUNI_TYPE(differential_equations);
BCNI_TYPE(boundary_conditions);
ICNI_TYPE(integral_conditions);
