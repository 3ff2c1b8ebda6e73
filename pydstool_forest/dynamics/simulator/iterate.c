/* Iterate a map, whose next values are the rates of a field. */
#include "core.h"

/* Takes `skipped` steps from z and then `count` more, whose states fill `rows`. Returns how many rows are
   finite. `growth`, if given, gets the logarithm of the growth of a tangent vector over those steps.
   `slopes`, if given, are added to z after each step: they move the parameters and the time. */
EXPORTED int iterate(const Field *field, double *z, int skipped, int count, double *rows, double *growth,
                     const double *slopes) {
    const int n = field->size;
    double next[field->rows], tangent[field->length], image[field->rows];
    clear(tangent, field->length);
    FOR(i, n) tangent[i] = cos(1 + i);
    FOR(step, skipped + count) {
        if (growth) {
            field->slope(z, tangent, image);
            const double length = sqrt(dot(image, image, n));
            if (step >= skipped) *growth += log(larger(length, 1e-300));
            FOR(i, n) tangent[i] = length > 0 && isfinite(length) ? image[i] / length : cos(1 + i);
        }
        field->rates(z, next);
        FOR(i, n) if (!isfinite(next[i])) return step > skipped ? step - skipped : 0;
        if (slopes) FOR(i, field->length) z[i] += slopes[i];
        copy(z, next, n);
        if (step >= skipped) copy(rows + (step - skipped) * n, next, n);
    }
    return count;
}
