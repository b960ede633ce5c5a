// A native's frame holds exactly the call's arguments.
#include <Suny/Suny.h>

static struct Sobj *arity(struct Sframe *frame) { return Svalue(frame->f_stack_index); }

static struct Sobj *bottom(struct Sframe *frame) { return frame->f_stack_index ? frame->f_stack[0] : NULL; }

static struct Sobj *litter(struct Sframe *frame) {
    Sframe_push_string(Sframe_push_number(frame, 1), "left behind", 11);
    return Svalue(5);
}

static struct Sobj *add_all(struct Sframe *frame) {
    double sum = 0;
    while (Sframe_back(frame)) sum += ValueOf(Sframe_pop(frame));
    return Svalue(sum);
}

static struct Sobj *greedy(struct Sframe *frame) {
    Sframe_pop(frame);
    puts("popped one");
    Sframe_pop(frame);
    puts("not reached");
    return NULL;
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 1, "arity", arity);
    Sinitialize_c_api_func(frame, table, 21, 1, "bottom", bottom);
    Sinitialize_c_api_func(frame, table, 22, 0, "litter", litter);
    Sinitialize_c_api_func(frame, table, 23, 2, "add_all", add_all);
    Sinitialize_c_api_func(frame, table, 24, 2, "greedy", greedy);
    return frame;
}
