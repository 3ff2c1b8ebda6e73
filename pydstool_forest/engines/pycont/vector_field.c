/* A model's rates under the names that PyDSTool's Dopri and AUTO call.

   It follows the text of model_rates and these definitions: STATES, PARAMETERS, SWITCHES, and the tables
   state_place and parameter_place, which give each slot's position in the caller's arrays. */

int N_EVENTS = 0, N_AUXVARS = 0, N_EXTINPUTS = 0;

void vfieldfunc(unsigned n, unsigned np, double t, double *x, double *p, double *f,
                unsigned wkn, double *wk, unsigned xvn, double *xv) {
    double z[STATES + PARAMETERS + 1 + SWITCHES] = {0}, rows[STATES + SWITCHES];
    for (int i = 0; i < STATES; i++) z[i] = x[state_place[i]];
    for (int i = 0; i < PARAMETERS; i++) z[STATES + i] = p[parameter_place[i]];
    z[STATES + PARAMETERS] = t;
    model_rates(z, rows);
    for (int i = 0; i < STATES; i++) f[state_place[i]] = rows[i];
}

/* The linker needs these; with no events, auxiliary variables or matrices declared, they have no work. */
void assignEvents() {}
void auxvars() {}
void jacobian() {}
void jacobianParam() {}
void massMatrix() {}
