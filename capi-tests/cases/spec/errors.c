// __ERROR does not return, and an old host outlives every failure but its own __ERROR.
// stderr: bad input 7
// stderr: hook says no
// stderr: attempt to perform arithmetic on a null value
// stderr: cannot call a number value
// stderr: the host gives up
// exit: 1
#include "_check.h"

static struct Suny *suny;

static struct Sobj *refuse(struct Sframe *frame) {
    __ERROR("bad %s %g", "input", ValueOf(Sframe_pop(frame)));
    puts("not reached");
    return NULL;
}

static struct Sobj *refusing_hook(struct Sobj *left, struct Sobj *right) {
    (void)left, (void)right;
    __VMERROR("hook says no\n");
    puts("not reached");
    return NULL;
}

static struct Sobj *stubborn(struct Sframe *frame) {
    (void)frame;
    struct Sobj *object = userdata(NULL, NULL);
    Smeta_set(object, "__add__", refusing_hook);
    return object;
}

static struct Sobj *call(struct Sframe *frame) {
    Svm_call_function(frame, Sframe_pop(frame));
    puts("not reached");
    return NULL;
}

static void fails(char *source, const char *text) {
    if (SframeRunString(source, suny) != suny->frame) puts("it does not give the frame");
    expect_error(suny, text);
}

int main(void) {
    suny = SunyNew();
    add_native(suny, 20, 1, "refuse", refuse);
    add_native(suny, 21, 0, "stubborn", stubborn);
    add_native(suny, 22, 1, "call", call);

    fails("done = 1\nrefuse(7)\ndone = 2", "bad input 7");
    fails("print(1 + stubborn())", "hook says no");
    fails("call(function() do return missing end)", "missing is not defined");
    fails("call(function() do call(function() do refuse(8) end) end)", "bad input 8");
    fails("print(\"not reached\")\nif then", "error:");

    // Outside a script, a failing function gives a harmless value.
    struct Sobj *empty = Sframe_true_pop(suny->frame);
    printf("empty stack gives null %d\n", TypeOf(empty) == NULL_OBJ);
    struct Sobj *slot = Sframe_load_global(suny->frame, 99);
    printf("unknown address gives a slot with null %d\n", TypeOf(slot->f_value) == NULL_OBJ);
    struct Sobj *nothing = null_obj, *sum = Seval_add(nothing, nothing);
    printf("bad sum gives null %d\n", TypeOf(sum) == NULL_OBJ);
    MOVETOGC(nothing, suny->gc_pool);
    MOVETOGC(sum, suny->gc_pool);
    printf("bad call gives the frame %d\n", Svm_call_function(suny->frame, global(suny, "done")) == suny->frame);
    expect_error(suny, "cannot call a number value");
    suny->file = "absent.suny";
    printf("absent file gives non-zero %d\n", SunyRunFile(suny) != 0);

    SframeRunString("print(done)", suny);
    __ERROR("the host gives %s\n", "up");
    puts("not reached");
    return 0;
}
