/* Instances whose natives switch fibers: each error reaches its own script, and the host's reach none. */
#include "harness.h"

#ifndef __APPLE__
#include <pthread.h>

#include "switching.h"

enum { FIBERS = 70, STACK = 256 << 10 };

static struct Fiber fibers[FIBERS];
static int running, has_ended[FIBERS];

static void check_outside_any_native(void) {
    CHECK_PRINTS(CHECK(Slist_get(NULL, 0) == NULL), "Slist_get");
    struct Sobj *left = text_object("a"), *right = text_object("b");
    CHECK_NEW(Seval_add(left, right), "ab");
    Sobj_free(left);
    Sobj_free(right);
}

/* Lets the others run, and then fails with its argument. */
static struct Sobj *wait_and_fail(struct Sframe *frame) {
    leave_fiber(&fibers[running]);
    __ERROR("%g", SunyCheckNumber(frame, 0));
}

/* The same, far from where the runtime called it. */
static struct Sobj *wait_and_fail_deep(struct Sframe *frame) {
    volatile char room[40000];
    room[0] = room[sizeof room - 1] = 0;
    return room[0] ? NULL : (struct Sobj *)((char *)wait_and_fail(frame) + room[0]);
}

static struct Sobj *call(struct Sframe *frame) {
    return Sframe_pop(Svm_call_function(frame, POP_OBJ()));
}

/* Runs a second instance on the same fiber, and fails after that has. */
static struct Sobj *nest(struct Sframe *frame) {
    struct Suny *inner = SunyNew();
    SunyRegister(inner, "near", wait_and_fail, NULL);
    CHECK_FAILS(inner, "near(-1)", SUNY_RUNTIME_ERROR, "-1");
    SunyFree(inner);
    __ERROR("%g", SunyCheckNumber(frame, 0));
}

static void actor(void) {
    struct Suny *suny = SunyNew();
    SunyRegister(suny, "near", wait_and_fail, NULL);
    SunyRegister(suny, "far", wait_and_fail_deep, NULL);
    SunyRegister(suny, "call", call, NULL);
    SunyRegister(suny, "nest", nest, NULL);
    SunySetGlobal(suny, "own", Svalue(running));
    RUN(suny, "let through(n) = call(partial(near, n))\n"
              "for round in range(4 + own % 3) do\n"
              "    error = null\n"
              "    try do [near, far, through, nest][(own + round) % 4](own) catch error do end\n"
              "    assert(error.message == string(own), error)\n"
              "end");
    check_outside_any_native();
    SunyFree(suny);
    has_ended[running] = 1;
}

static void *take_turns(void *count) {
    for (running = 0; running < *(int *)count; running++) {
        if (!has_ended[running]) enter_fiber(&fibers[running]);
        check_outside_any_native();
    }
    return NULL;
}

static void prepare(int index, char *stack) {
    prepare_fiber(&fibers[index], actor, stack, STACK);
    has_ended[index] = 0;
}

static void run_actors(int count, char *stacks, size_t spacing, int changes_threads) {
    for (int index = 0; index < count; index++) prepare(index, stacks + index * spacing);
    for (int round = 0; round < 7; round++) {
        pthread_t thread;
        if (changes_threads && round % 2) {
            CHECK(pthread_create(&thread, NULL, take_turns, &count) == 0 && pthread_join(thread, NULL) == 0);
        } else {
            take_turns(&count);
        }
    }
    for (int index = 0; index < count; index++) CHECK(has_ended[index]);
}

int main(void) {
    /* Valgrind takes a jump of less than 2 MB for a frame. */
    size_t spacing = is_under_valgrind() ? 4 << 20 : STACK;
    char *stacks = malloc(FIBERS * spacing), on_this_stack[3 * STACK];
    run_actors(1, stacks, spacing, 1);
    run_actors(is_under_valgrind() ? 4 : FIBERS, stacks, spacing, 0);
    run_actors(5, stacks, spacing, 1);
    if (!is_under_valgrind()) run_actors(3, on_this_stack, STACK, 0);
    free(stacks);
    return 0;
}
#else
int main(void) {
    SKIP(fibers, "makecontext is deprecated here");
    return 0;
}
#endif
