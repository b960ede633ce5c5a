// Two extensions use the same addresses, and this one runs on into the built-ins'.
#include <Suny/Suny.h>

static struct Sobj *mine(struct Sframe *frame) {
    (void)frame;
    return Sobj_make_string("first", 5);
}

static struct Sobj *at(struct Sframe *frame) {
    return Sframe_load_global_value(frame, (int)ValueOf(Sframe_true_pop(frame)));
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    static char names[16][8];
    puts("first starts");
    Sinitialize_variables(frame, table, "first_version", 19, Svalue(1));
    for (int i = 0; i < 16; i++) {
        snprintf(names[i], sizeof names[i], "f%d", 20 + i);
        Sinitialize_c_api_func(frame, table, 20 + i, 0, names[i], mine);
    }
    Sinitialize_c_api_func(frame, table, 60, 1, "at", at);
    return frame;
}
