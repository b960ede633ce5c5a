/* Instances on threads with small stacks, and interruption from another thread. */
#include <pthread.h>

#include "harness.h"

enum { THREADS = 4, SMALL_STACK = 512 * 1024 };

static pthread_t start(void *(*work)(void *), struct Suny *suny) {
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SMALL_STACK);
    CHECK(pthread_create(&thread, &attributes, work, suny) == 0);
    pthread_attr_destroy(&attributes);
    return thread;
}

static struct Sobj *call(struct Sframe *frame) {
    return Sframe_pop(Svm_call_function(frame, POP_OBJ()));
}

static void *work(void *suny) {
    RUN(suny, "seen = {} for i in range(3000) do seen['key' + i % 50] = [i] total += 1 end");
    CHECK_FAILS(suny, "let again() = call(again)\nagain()", SUNY_RUNTIME_ERROR, "stack overflow");
    CHECK_FAILS(suny, "deep = [] loop 5000 times do deep = [deep] end string(deep)", SUNY_RUNTIME_ERROR, "too deeply");
    return NULL;
}

static int is_started[2];

static struct Sobj *tell_started(struct Sframe *frame) {
    (void)frame;
    CHECK(write(is_started[1], "!", 1) == 1);
    return NULL;
}

static void *run_for_ever(void *suny) {
    CHECK_FAILS(suny, "try do started() loop do end finally do total = 0 end", SUNY_INTERRUPTED, "interrupted");
    return NULL;
}

int main(void) {
    struct Suny *instances[THREADS];
    pthread_t threads[THREADS];
    for (int index = 0; index < THREADS; index++) {
        instances[index] = SunyNew();
        SunyRegister(instances[index], "call", call, NULL);
        RUN(instances[index], "total = 0");
        threads[index] = start(work, instances[index]);
    }
    for (int index = 0; index < THREADS; index++) pthread_join(threads[index], NULL);

    char signal;
    CHECK(open_pipe(is_started) == 0);
    SunyRegister(instances[0], "started", tell_started, NULL);
    pthread_t runner = start(run_for_ever, instances[0]);
    CHECK(read(is_started[0], &signal, 1) == 1);
    SunyInterrupt(instances[0]);
    pthread_join(runner, NULL);

    for (int index = 0; index < THREADS; index++) {
        RUN(instances[index], "assert(total == 3000)");
        SunyFree(instances[index]);
    }
    return 0;
}
