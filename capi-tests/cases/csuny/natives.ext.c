// Native functions in the styles that published extensions use.
#include <Suny/Suny.h>

// The last argument is on top. They are read after MOVETOGC.
static struct Sobj *digits(struct Sframe *frame) {
    struct Sobj *ones = POP_OBJ(), *tens = POP_OBJ(), *hundreds = POP_OBJ();
    MOVETOGC(ones, frame->gc_pool);
    MOVETOGC(tens, frame->gc_pool);
    MOVETOGC(hundreds, frame->gc_pool);
    return Svalue(ValueOf(hundreds) * 100 + ValueOf(tens) * 10 + ValueOf(ones));
}

static struct Sobj *same(struct Sframe *frame) {
    struct Sobj *value = Sframe_pop(frame);
    MOVETOGC(value, frame->gc_pool);
    return value;
}

static struct Sobj *released_twice(struct Sframe *frame) {
    struct Sobj *value = Sframe_true_pop(frame);
    MOVETOGC(value, frame->gc_pool);
    return Svalue(Slen(value));
}

// The result is borrowed from a list that is about to go.
static struct Sobj *first(struct Sframe *frame) {
    return Slist_get(tget_list(Sframe_true_pop(frame)), 0);
}

static struct Sobj *on_top(struct Sframe *frame) {
    struct Sobj *top = Sframe_get_top(frame);
    int agree = top == Sframe_back(frame) && top == frame->f_stack[frame->f_stack_index - 1];
    return agree && top == Sframe_pop(frame) ? true_obj : false_obj;
}

static const char *type_name(struct Sobj *value) {
    switch (TypeOf(value)) {
    case NUMBER_OBJ: return "NUMBER_OBJ";
    case BUILTIN_OBJ: return "BUILTIN_OBJ";
    case STRING_OBJ: return "STRING_OBJ";
    case MAP_OBJ: return "MAP_OBJ";
    case LIST_OBJ: return "LIST_OBJ";
    case CLASS_OBJ: return "CLASS_OBJ";
    case CLOSURE_OBJ: return "CLOSURE_OBJ";
    case TRUE_OBJ: return "TRUE_OBJ";
    case FALSE_OBJ: return "FALSE_OBJ";
    case FUNC_OBJ: return "FUNC_OBJ";
    case NULL_OBJ: return "NULL_OBJ";
    default: return "another type";
    }
}

// Every object has a `value`.
static struct Sobj *describe(struct Sframe *frame) {
    struct Sobj *value = Sframe_pop(frame);
    printf("%s %g\n", type_name(value), ValueOf(value));
    return null_obj;
}

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_variables(frame, table, "limit", 18, Svalue(2.5));
    Sinitialize_variables(frame, table, "title", 19, Sobj_make_string("natives", 7));
    // Two of the argument counts are wrong.
    Sinitialize_c_api_func(frame, table, 20, 1, "digits", digits);
    Sinitialize_c_api_func(frame, table, 21, 4, "same", same);
    Sinitialize_c_api_func(frame, table, 22, 1, "released_twice", released_twice);
    Sinitialize_c_api_func(frame, table, 23, 1, "first", first);
    Sinitialize_c_api_func(frame, table, 24, 1, "on_top", on_top);
    Sinitialize_c_api_func(frame, table, 25, 1, "describe", describe);
    return frame;
}
