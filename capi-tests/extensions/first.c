#include <Suny/Suny.h>

static struct Sobj *root(struct Sframe *frame) {
    return Svalue(pow(ValueOf(POP_OBJ()), 0.5));
}

SUNY_API struct Sobj *half(struct Sframe *frame) {
    return Svalue(ValueOf(POP_OBJ()) / 2);
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 1, "root", (void *)root);
    return frame;
}
