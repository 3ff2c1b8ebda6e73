/* Track what AUTO allocates, so that its leaks and its abandoned runs can be cleared. */

typedef struct Block {
    struct Block *previous, *next;
    long run, size;
} Block;

static Block blocks = {&blocks, &blocks, 0, 0};
static long run;
static int out_of_memory;
jmp_buf guard_exit;

void *guard_allocate(size_t size) {
    Block *block = (malloc)(sizeof(Block) + size);
    if (!block) {
        /* AUTO's static pointers may be half renewed, so it cannot be entered again. */
        out_of_memory = 1;
        longjmp(guard_exit, 1);
    }
    *block = (Block){&blocks, blocks.next, run, (long)size};
    blocks.next = blocks.next->previous = block;
    return block + 1;
}

void guard_release(void *memory) {
    if (!memory) return;
    Block *block = (Block *)memory - 1;
    block->previous->next = block->next;
    block->next->previous = block->previous;
    (free)(block);
}

int guard_begin(void) {
    run++;
    return !out_of_memory;
}

/* AUTO keeps its last factorization and frees it in the next run, so only older blocks are lost. */
void guard_end(void) {
    while (blocks.previous != &blocks && blocks.previous->run < run) guard_release(blocks.previous + 1);
}

EXPORTED int is_out_of_memory(void) { return out_of_memory; }

EXPORTED long bytes_held(void) {
    long total = 0;
    for (Block *block = blocks.next; block != &blocks; block = block->next) total += block->size;
    return total;
}
