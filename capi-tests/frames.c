/* The stack, slots, symbols, and the built-ins as C functions. */
#include "harness.h"

#define CHECK_POPS(wanted) CHECK_SHOWS(Sframe_true_pop(frame), wanted)

static void stack(struct Sframe *frame) {
    CHECK(Sframe_back(frame) == NULL);
    Sframe_push_null(Sframe_push_bool(Sframe_push_string(Sframe_push_number(frame, 1), "text", 4), 1));
    struct Sobj *top = PUSH_OBJ(Svalue(5));
    CHECK(frame->f_stack_index == 5 && frame->f_stack[4] == top && Sframe_get_top(frame) == top && top->ref == 1);
    CHECK(POP_OBJ() == top && top->ref == 0);
    CHECK_POPS("null");
    CHECK_POPS("true");
    CHECK_POPS("text");
    CHECK_POPS("1");
}

static void operators_on_the_stack(struct Sframe *frame) {
    struct {
        int (*evaluate)(struct Sframe *);
        const char *of_7_and_2;
    } cases[] = {
        {Seval_evaluate_add, "9"},          {Seval_evaluate_sub, "5"},
        {Seval_evaluate_mul, "14"},         {Seval_evaluate_div, "3.5"},
        {Seval_evaluate_mod, "1"},          {Seval_evaluate_bigger, "true"},
        {Seval_evaluate_smaller, "false"},  {Seval_evaluate_equal, "false"},
        {Seval_evaluate_not_equal, "true"}, {Seval_evaluate_bigger_and_equal, "true"},
        {Seval_evaluate_smaller_and_equal, "false"},
    };
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        CHECK(cases[index].evaluate(Sframe_push_number(Sframe_push_number(frame, 7), 2)) == 0);
        CHECK_POPS(cases[index].of_7_and_2);
    }
    CHECK(frame->f_stack_index == 0);
}

static void globals(struct Suny *suny, struct Sframe *frame) {
    CHECK(Ssymbol_add(suny->table, "score", 82)->address == 82 && Ssymbol_store(suny->table, "score", 83)->address == 82);
    struct Sobj *slot = Sframe_load_global(frame, 82);
    CHECK(TypeOf(slot) == GLOBAL_OBJ && TypeOf(slot->f_value) == NULL_OBJ);
    RUN(suny, "function add(n) do score = n end add(10) own = 'mine'");
    CHECK(ValueOf(slot->f_value) == 10 && ValueOf(slot) == 10);

    CHECK(Sframe_store_global(frame, 82, Svalue(11), NUMBER_OBJ) == slot);
    Sinitialize_variables(frame, suny->table, "title", 84, text_object("Suny"));
    RUN(suny, "assert(score == 11 and title == 'Suny')");

    int address = Ssymbol_load(suny->table, "own")->address;
    CHECK(address > 100 && Ssymbol_load(suny->table, "unknown") == NULL);
    CHECK_SHOWS(Sframe_load_global_value(frame, address), "mine");
    CHECK_SHOWS(Sframe_load_global_value(frame, 31), "<function print>");
}

static void locals(struct Suny *suny, struct Sframe *frame) {
    CHECK(!Sframe_already_defined(frame, 82) && ValueOf(Sframe_load_local(frame, 82)) == 11);
    struct Sobj *local = Sframe_store_local(frame, 82, Svalue(1), LOCAL_OBJ);
    CHECK(Sframe_already_defined(frame, 82) && Sframe_load_closure(frame, 82) == local);
    Sframe_store_closure(frame, 82, Svalue(2), CLOSURE_OBJ);
    RUN(suny, "assert(score == 11)");
    Sframe_insert_global(frame, &local, 1);
    RUN(suny, "assert(score == 2)");

    struct Sobj *title = Sframe_load_global(frame, 84);
    CHECK(Sframe_already_defined(Sframe_insert_local(frame, &title, 1), 84));
    Sframe_store_const(frame, 1, Svalue(3));
    CHECK_SHOWS(Sframe_load_const(frame, 1), "3");
}

static struct Sobj *applied(struct Sframe *frame, builtin_func builtin, struct Sobj *last_argument) {
    PUSH_OBJ(last_argument);
    return Sframe_true_pop(Sframe_call_c_api_func(frame, (void *)builtin));
}

static void builtins(struct Sframe *frame) {
    CHECK_PRINTS((applied(frame, Sputs, Svalue(1)), applied(frame, Sprint, Svalue(2))), "12\n");
    CHECK_SHOWS(applied(frame, Ssize, text_object("four")), "4");
    CHECK_SHOWS(applied(frame, Stype, Svalue(1)), "number");
    CHECK_SHOWS(applied(frame, Slist_cast, text_object("ab")), "[\"a\", \"b\"]");
    CHECK(TypeOf(applied(frame, Sstring_cast, Svalue(1))) == STRING_OBJ);
    CHECK_SHOWS(applied(frame, Schar_cast, Svalue(65)), "A");
    CHECK_SHOWS(applied(frame, Sint_cast, text_object("-2.5")), "-2");
    CHECK_SHOWS(applied(frame, Sfloat_cast, text_object("2.50")), "2.5");
    CHECK_SHOWS(applied(frame, Sbool_cast, text_object("")), "false");
    CHECK_SHOWS(applied(frame, Sisdigit_builtin, text_object("12")), "true");
    CHECK_SHOWS(applied(frame, Ssystem, text_object("exit 3")), "3");

    struct Sobj *range = applied(Sframe_push_number(frame, 1), Srange, Svalue(3));
    _SUNYINCREF(range);
    PUSH_OBJ(range);
    CHECK(applied(frame, Spush, Svalue(9)) == range);
    CHECK_SHOWS(applied(frame, Scopy, range), "[1, 2, 9]");
    CHECK_SHOWS(applied(frame, Spop, range), "9");
    _SUNYDECREF(range);
    CHECK_NEW(range, "[1, 2]");

    Sframe_push_string(Sframe_push_string(frame, "first", 5), "half", 4);
    CHECK_SHOWS(applied(frame, Sload, Sobj_make_list(Slist_range(9, 10))), "4.5");

    write_file("input.txt", "typed\n");
    CHECK(freopen("input.txt", "r", stdin));
    CHECK_PRINTS(CHECK_SHOWS(applied(frame, Sread, text_object("? ")), "typed"), "? ");
}

int main(void) {
    struct Suny *suny = SunyNew();
    stack(suny->frame);
    operators_on_the_stack(suny->frame);
    globals(suny, suny->frame);
    locals(suny, suny->frame);
    builtins(suny->frame);
    SunyFree(suny);
    return 0;
}
