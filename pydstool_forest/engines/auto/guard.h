/* Included ahead of every source. AUTO may not print, open files, end the process or lose memory. */
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include "auto_f2c.h"
#include "auto_c.h"

/* AUTO sizes its work arrays by this; we use two parameters, the period and one auxiliary. */
#undef NPARX
#define NPARX 4
#undef fabs

#define EXPORTED __attribute__((visibility("default")))

extern jmp_buf guard_exit;
void *guard_allocate(size_t size);
void guard_release(void *memory);
int guard_begin(void);
void guard_end(void);

#undef printf
#undef fprintf
#define malloc(size) guard_allocate(size)
#define free(memory) guard_release(memory)
#define exit(status) longjmp(guard_exit, 1)
#define printf(...) ((void)0)
#define fprintf(...) ((void)0)
#define fflush(file) ((void)0)
#define fopen(...) ((FILE *)NULL)
