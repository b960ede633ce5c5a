// What the manual promises and CSuny lacks.
// stderr: ...
#include "_check.h"

static struct Suny *suny;

static void counts(void) {
    void (*retain)(struct Sobj *) = _SUNYINREF, (*release)(struct Sobj *) = _SUNYDEREF;
    struct Sobj *number = Sobj_make_number(2.5);
    printf("new %d\n", number->gc->ref_count);
    retain(number);
    _SUNYINCREF(number);
    printf("retained twice %d %d\n", number->ref, number->gc->ref_count);
    number->gc->ref_count--;
    release(number);
    printf("released %d, still %g\n", number->ref, Sobj_to_number(number));

    struct Sobj *shallow = Sobj_shallow_copy(number), *deep = Sobj_deep_copy(number);
    Sobj_free(number);
    printf("copies %g %g\n", Sobj_to_number(shallow), Sobj_to_number(deep));
    Sobj_free(shallow);
    Sobj_free(deep);
}

static void list_copies(struct Sframe *frame) {
    SframeRunString("xs = [1, [2]]", suny);
    struct Sobj *shallow = Sobj_shallow_copy(global(suny, "xs")), *deep = Sobj_deep_copy(global(suny, "xs"));
    Sinitialize_variables(frame, suny->table, "shallow", 60, shallow);
    Sinitialize_variables(frame, suny->table, "deep", 61, deep);
    SframeRunString("push(xs[1], 3)\nxs = null\nprint(shallow, deep)", suny);
}

// The manual's reader takes a slot for the value.
static void slots(struct Sframe *frame) {
    Ssymbol_add(suny->table, "x", 70);
    SframeRunString("x = 20", suny);
    struct Sobj *slot = Sframe_load_global(frame, 70);
    struct Sobj *sum = Seval_add(slot, slot);
    printf("slot %g %g, sum %g\n", ValueOf(slot), Sobj_to_number(slot), ValueOf(sum));
    Sobj_free(sum);

    _SUNYDEREF(slot);
    MOVETOGC(slot, frame->gc_pool);
    Sgc_collect(frame->gc_pool);
    SframeRunString("x = \"text\"", suny);
    printf("after its release: %s %g %g\n", StringOf(slot), Slen(slot), ValueOf(slot));
    Sframe_push(frame, slot);
    Svm_call_function(frame, global(suny, "type"));
    printf("pushed, it is a %s\n", StringOf(Sframe_true_pop(frame)));

    slot = Sframe_store_global(frame, 70, Svalue(5), NUMBER_OBJ);
    printf("typed store: slot %d, value %g\n", TypeOf(slot) == GLOBAL_OBJ, ValueOf(slot->f_value));
    struct Sobj *misfit = Svalue(6);
    _SUNYINREF(misfit);
    Sframe_store_global(frame, 70, misfit, STRING_OBJ);
    printf("wrong type is an error %d\n", SunyLastError(suny)[0] != 0);
    SframeRunString("print(x)", suny);
    _SUNYDEREF(misfit);
    MOVETOGC(misfit, frame->gc_pool);
}

static struct Sobj *where(struct Sframe *frame) {
    printf("line %d, same table %d, same pool %d\n", frame->code_line, frame->table == suny->table,
           frame->gc_pool == suny->gc_pool);
    return NULL;
}

int main(void) {
    counts();
    suny = SunyNew();
    list_copies(suny->frame);
    slots(suny->frame);

    Sframe_store_const(suny->frame, 0, Svalue(9));
    printf("constant %g\n", Sobj_to_number(Sframe_load_const(suny->frame, 0)));

    add_native(suny, 20, 0, "where", where);
    printf("found by address %d\n", Sframe_find_c_api_func(suny->frame, 20) == (void *)where);
    SframeRunString("function f() do\n\n  where()\nend\nf()\nwhere()\n", suny);
    SunyFree(suny);
    return 0;
}
