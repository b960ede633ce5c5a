/* Calls in both directions, as CSuny's hosts and extensions make them. */
#include "harness.h"

static struct Sobj *subtract(struct Sframe *frame) {
    struct Sobj *right = POP_OBJ(), *left = POP_OBJ();
    MOVETOGC(right, frame->gc_pool);
    MOVETOGC(right, frame->gc_pool);
    return Seval_sub(left, right);
}

static struct Sobj *identity(struct Sframe *frame) {
    return Sframe_true_pop(frame);
}

static struct Sobj *line(struct Sframe *frame) {
    return Svalue(frame->code_line);
}

static struct Sobj *refuse(struct Sframe *frame) {
    __ERROR("refused %s\n", StringOf(POP_OBJ()));
    abort();
}

/* call(f, x) */
static struct Sobj *call(struct Sframe *frame) {
    return Sframe_pop(Svm_call_function(frame, frame->f_stack[0]));
}

static void from_scripts(struct Suny *suny) {
    Sinitialize_c_api_func(suny->frame, suny->table, 20, 9, "subtract", (void *)subtract);
    Sinitialize_c_api_func(suny->frame, suny->table, 20, 1, "identity", (void *)identity);
    Sinitialize_c_api_func(suny->frame, suny->table, 21, 1, "refuse", (void *)refuse);
    Sinitialize_c_api_func(suny->frame, suny->table, 22, 2, "call", (void *)call);
    CHECK(get_c_api_func(Sframe_load_c_api_func(suny->frame, (void *)line, 23, "line", 0)) == (void *)line);
    Ssymbol_add(suny->table, "line", 23);
    CHECK(Sframe_find_c_api_func(suny->frame, 20) == (void *)identity);

    RUN(suny, "assert(subtract(5, 3) == 2 and subtract('extra', 5, 3) == 2)\nassert(line() == 2)");
    /* The line is looked up if the instruction has no room for it, or is no plain call. */
    static char far[70100];
    memset(far, '\n', 69999);
    strcpy(far + 69999, "assert(line() == 70000)");
    RUN(suny, far);
    RUN(suny, "class Asks do __neg__ = line end\n\nassert(-Asks() == 3)");
    RUN(suny, "items = [1] assert(identity(items) is items and identity('a\\0b') == 'a\\0b')");
    CHECK_FAILS(suny, "subtract(1)", SUNY_RUNTIME_ERROR, "subtract");
    CHECK_FAILS(suny, "subtract(null, 1)", SUNY_RUNTIME_ERROR, "arithmetic on a null value");
    RUN(suny, "try do call(function(x) do refuse(x) end, 'this') catch e do said = e.message end");
    CHECK_SHOWS(SunyGetGlobal(suny, "said"), "refused this");

    RUN(suny, "function down(n) do if n == 0 then return 0 end return 1 + call(down, n - 1) end assert(down(150) == 150)");
    CHECK_FAILS(suny, "down(100000)", SUNY_RUNTIME_ERROR, "stack overflow");
}

static void built_by_hand(struct Suny *suny) {
    struct Sobj *native = Sobj_new();
    native->type = BUILTIN_OBJ;
    native->c_api_func = Sc_api_func_set((void *)subtract, "minus", 24, 2);
    Sinitialize_variables(suny->frame, suny->table, "minus", 24, native);
    RUN(suny, "assert(minus(9, 1) == 8)");
}

static void from_the_host(struct Suny *suny, struct Sframe *frame) {
    struct Sframe *(*callers[])(struct Sframe *, struct Sobj *) = {
        Svm_call_function, Svm_call_closure, Svm_call_class_function, Sclass_call, Sfunc_call_c_api_func,
    };
    RUN(suny, "let pair(a, b) = [a, b]\nclass Box do function __init__(self, x) do self.x = x end end");
    for (size_t index = 0; index < sizeof callers / sizeof *callers; index++) {
        callers[index](Sframe_push_number(Sframe_push_number(frame, 1), 2), SunyGetGlobal(suny, "pair"));
        CHECK_SHOWS(Sframe_true_pop(frame), "[1, 2]");
    }
    Svm_call_function(Sframe_push_number(frame, 1), SunyGetGlobal(suny, "pair"));
    CHECK_SHOWS(Sframe_get_top(frame), "[1, null]");
    Sclass_call(frame, SunyGetGlobal(suny, "Box"));
    CHECK_SHOWS(SunyGetAttribute(suny, Sframe_true_pop(frame), "x"), "[1, null]");
    CHECK(frame->f_stack_index == 0);
}

static void memory_stays_flat(struct Suny *suny) {
    const char *rounds = "for i in range(2000) do identity([i, 'text' + i]) subtract(i, 1) end";
    RUN(suny, rounds);
    size_t before = SunyMemoryUsed(suny);
    RUN(suny, rounds);
    CHECK(SunyMemoryUsed(suny) == before);
}

static void results_never_popped(struct Suny *suny, struct Sframe *frame) {
    RUN(suny, "function update(n) do if n == 2500 then return n end end");
    for (int round = 0; round < 3000; round++) {
        Svm_call_function(Sframe_push_number(frame, round), SunyGetGlobal(suny, "update"));
    }
    CHECK(frame->f_stack_index == 3000 && frame->f_stack[2000] == frame->f_stack[2499]);
    for (int round = 2999; round >= 0; round--) {
        CHECK_SHOWS(Sframe_true_pop(frame), round == 2500 ? "2500" : "null");
        Sgc_collect(frame->gc_pool);
    }
}

int main(void) {
    struct Suny *suny = SunyNew();
    from_scripts(suny);
    built_by_hand(suny);
    from_the_host(suny, suny->frame);
    memory_stays_flat(suny);
    results_never_popped(suny, suny->frame);
    SunyFree(suny);
    return 0;
}
