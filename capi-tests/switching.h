/* Fibers that a scheduler enters in turns: the system's own on Windows, and elsewhere those of makecontext. */
#include <stddef.h>

#ifdef _WIN32
#include <windows.h>

struct Fiber {
    void *own, *scheduler;
    void (*work)(void);
};

static inline void leave_fiber(struct Fiber *fiber) {
    SwitchToFiber(fiber->scheduler);
}

static inline void WINAPI run_fiber(void *fiber) {
    ((struct Fiber *)fiber)->work();
    leave_fiber(fiber);
}

/* Windows chooses the stack's place itself. */
static inline void prepare_fiber(struct Fiber *fiber, void (*work)(void), char *stack, size_t size) {
    (void)stack;
    if (fiber->own) DeleteFiber(fiber->own);
    fiber->work = work;
    fiber->own = CreateFiberEx(0, size, 0, run_fiber, fiber);
}

static inline void enter_fiber(struct Fiber *fiber) {
    fiber->scheduler = ConvertThreadToFiber(NULL);
    SwitchToFiber(fiber->own);
    ConvertFiberToThread();
}
#else
#include <ucontext.h>

struct Fiber {
    ucontext_t own, scheduler;
};

static inline void leave_fiber(struct Fiber *fiber) {
    swapcontext(&fiber->own, &fiber->scheduler);
}

static inline void prepare_fiber(struct Fiber *fiber, void (*work)(void), char *stack, size_t size) {
    getcontext(&fiber->own);
    fiber->own.uc_stack.ss_sp = stack;
    fiber->own.uc_stack.ss_size = size;
    fiber->own.uc_link = &fiber->scheduler;
    makecontext(&fiber->own, work, 0);
}

static inline void enter_fiber(struct Fiber *fiber) {
    swapcontext(&fiber->scheduler, &fiber->own);
}
#endif
