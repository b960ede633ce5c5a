// Natives that call back into the script.
#include <Suny/Suny.h>

// CSuny needs the entry point that fits the callee.
static struct Sobj *call(struct Sframe *frame, struct Sobj *callee) {
    switch (TypeOf(callee)) {
    case CLOSURE_OBJ: Svm_call_closure(frame, callee); break;
    case CLASS_OBJ: Sclass_call(frame, callee); break;
    case BUILTIN_OBJ: Sfunc_call_c_api_func(frame, callee); break;
    default: Svm_call_function(frame, callee);
    }
    return Sframe_pop(frame);
}

static struct Sobj *with_one(struct Sframe *frame) {
    struct Sobj *argument = Sframe_pop(frame), *callee = Sframe_pop(frame);
    Sframe_push(frame, argument);
    return call(frame, callee);
}

static struct Sobj *with_four(struct Sframe *frame) {
    struct Sobj *callee = Sframe_pop(frame);
    Sframe_push_null(Sframe_push_bool(Sframe_push_string(Sframe_push_number(frame, 1), "two", 3), 1));
    return call(frame, callee);
}

static struct Sobj *with_method(struct Sframe *frame) {
    struct Sobj *method = Sframe_pop(frame);
    Sframe_push_number(frame, 5);
    return Sframe_pop(Svm_call_class_function(frame, method));
}

static struct Sobj *each(struct Sframe *frame) {
    struct Sobj *callee = Sframe_pop(frame);
    struct Slist *items = tget_list(Sframe_pop(frame)), *results = Slist_new();
    for (int i = 0; i < items->count; i++) {
        PUSH_OBJ(items->array[i]);
        struct Sobj *result = call(frame, callee);
        _SUNYINCREF(result);
        Slist_add(results, result);
    }
    return Sobj_make_list(results);
}

static struct Sobj *negated(struct Sframe *frame) { return Svalue(-ValueOf(Sframe_pop(frame))); }

SUNY_API struct Sframe *Smain(struct Sframe *frame, struct Stable *table) {
    Sinitialize_c_api_func(frame, table, 20, 2, "with_one", with_one);
    Sinitialize_c_api_func(frame, table, 21, 1, "with_four", with_four);
    Sinitialize_c_api_func(frame, table, 22, 1, "with_method", with_method);
    Sinitialize_c_api_func(frame, table, 23, 2, "each", each);
    Sinitialize_c_api_func(frame, table, 24, 1, "negated", negated);
    return frame;
}
