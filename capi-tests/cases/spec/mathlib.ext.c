// An extension under the names of CSuny's manual. It is built without -lm.
#include <Suny/Suny.h>
#include <math.h>

static struct Sobj *binary(struct Sframe *frame, struct Sobj *(*operation)(struct Sobj *, struct Sobj *)) {
    struct Sobj *right = Sframe_pop(frame), *left = Sframe_pop(frame);
    struct Sobj *result = operation(left, right);
    MOVETOGC(right, frame->gc_pool);
    MOVETOGC(left, frame->gc_pool);
    return result;
}

SUNY_API struct Sobj *Sadd(struct Sframe *frame) { return binary(frame, Seval_add); }
SUNY_API struct Sobj *Ssub(struct Sframe *frame) { return binary(frame, Seval_sub); }

SUNY_API struct Sobj *Ssqrt(struct Sframe *frame) {
    return Sobj_make_number(sqrt(Sobj_to_number(Sframe_true_pop(frame))));
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 2, "add", Sadd);
    Sinitialize_c_api_func(frame, table, 21, 2, "sub", Ssub);
    Sinitialize_c_api_func(frame, table, 22, 1, "sqrt", Ssqrt);
    return frame;
}
