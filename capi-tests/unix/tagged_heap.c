/* A host whose malloc keeps a tag in the top byte of each address, as Android's does. ARM64 ignores that byte. */
#include "../harness.h"

#if defined(__aarch64__) && defined(__GLIBC__)
#include <errno.h>
#include <sys/prctl.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);
void __libc_free(void *);

static uintptr_t tag;

static void *tagged(void *block) {
    return block ? (void *)((uintptr_t)block | tag << 56) : NULL;
}

static void *untagged(void *block) {
    return (void *)((uintptr_t)block << 8 >> 8);
}

void *malloc(size_t size) {
    return tagged(__libc_malloc(size));
}

void *calloc(size_t count, size_t size) {
    return tagged(__libc_calloc(count, size));
}

void *realloc(void *block, size_t size) {
    return tagged(__libc_realloc(untagged(block), size));
}

int posix_memalign(void **block, size_t alignment, size_t size) {
    return (*block = tagged(__libc_memalign(alignment, size))) ? 0 : ENOMEM;
}

void free(void *block) {
    __libc_free(untagged(block));
}

static struct Sobj *call(struct Sframe *frame) {
    return Sframe_pop(Svm_call_function(frame, POP_OBJ()));
}

static void work(struct Suny *suny) {
    SunyRegister(suny, "call", call, NULL);
    RUN(suny, "function depth(n) do if n == 0 do return 0 end return 1 + depth(n - 1) end\n"
              "function pairs() do for n in range(20000) do yield [n, 'v' + n] end end\n"
              "for pair in pairs() do push(kept, pair) end\n"
              "assert(call(partial(depth, 5000)) == 5000 and kept[-1] == [19999, 'v19999'] and kept[999] == 999)");
    SunyFree(suny);
}

int main(void) {
    CHECK(prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE, 0, 0, 0) == 0);
    /* Its list gets a tag as it grows. */
    struct Suny *older = SunyNew();
    RUN(older, "kept = range(1000)");
    tag = 0xB4;
    work(older);

    struct Suny *newer = SunyNew();
    RUN(newer, "kept = range(1000)");
    work(newer);
    return 0;
}
#else
int main(void) {
    SKIP(tagged_heap, "it needs ARM64 and glibc");
    return 0;
}
#endif
