/* NULL and wrong types are reported, and the host goes on. */
#include "harness.h"

static struct Sobj *free_own_instance(struct Sframe *frame) {
    SunyFree(Sframe_context(frame));
    return NULL;
}

static void without_an_instance(void) {
    struct Sobj *number = Svalue(1), *word = text_object("word");
    CHECK_PRINTS(CHECK_NEW(Seval_add(NULL, number), "null"), "Seval_add");
    CHECK_PRINTS(CHECK_NEW(Seval_sub(word, number), "null"), "arithmetic on a string value");
    CHECK_PRINTS(CHECK(Sobj_to_number(word) == 0), "Sobj_to_number");
    CHECK_PRINTS(CHECK(Slen(number) == 0), "no size");
    CHECK_PRINTS(CHECK_NEW(Sobj_make_string("text", -1), "null"), "negative");
    CHECK_PRINTS(CHECK_NEW(Sobj_make_list(NULL), "null"), "Sobj_make_list");
    CHECK_PRINTS(Slist_add(NULL, number), "Slist_add");
    CHECK_PRINTS(Shashmap_get(NULL, number), "Shashmap_get");
    CHECK_PRINTS(Sstr_get_char(tget_str(word), 9), "Sstr_get_char");
    CHECK_PRINTS(Smeta_set(number, "__unknown__", NULL), "Smeta_set: there is no hook");
    CHECK_PRINTS(Sframe_push(NULL, number), "the frame is NULL");
    CHECK_PRINTS(CHECK(Ssymbol_add(NULL, "name", 1) == NULL), "Ssymbol_add");
    CHECK_PRINTS(CHECK(SunyRunFile(NULL) != 0), "SunyRunFile");
    CHECK_PRINTS(CHECK(Sbuff_read_file("absent.suny") == NULL), "absent.suny");
    CHECK(SunyEval(NULL, "1", "name") != SUNY_OK && SunyGetGlobal(NULL, "name") == NULL);
    SunyFree(NULL), SunyInterrupt(NULL), Sobj_free(NULL), Slist_free(NULL), Sframe_free(NULL), Scode_free(NULL);
    Sobj_free(number), Sobj_free(word);
}

static void with_an_instance(struct Suny *suny, struct Sframe *frame) {
    CHECK_PRINTS(CHECK(TypeOf(Sframe_pop(frame)) == NULL_OBJ), "underflow");
    CHECK_HOLDS(SunyLastError(suny), "underflow");
    CHECK_PRINTS(CHECK(TypeOf(Sframe_load_global(frame, 9999)->f_value) == NULL_OBJ), "9999");
    CHECK_PRINTS(CHECK(Sinitialize_c_api_func(frame, suny->table, 20, 0, "empty", NULL) != 0), "the function is NULL");

    struct Sobj *word = text_object("word");
    CHECK_PRINTS(Sframe_store_global(frame, 21, word, NUMBER_OBJ), "where a NUMBER_OBJ is expected");
    CHECK_PRINTS(CHECK(TypeOf(Sframe_pop(Svm_call_function(frame, word))) == NULL_OBJ), "cannot call a string value");
    Sobj_free(word);

    CHECK(SunyEval(suny, NULL, "name") != SUNY_OK && SunyCallGlobal(suny, "print", 3) != SUNY_OK);
    SunyRegister(suny, "free_own_instance", free_own_instance, suny);
    SunyEval(suny, "free_own_instance()", "test");
    RUN(suny, "mine = [1]");

    struct Suny *other = SunyNew();
    CHECK(SunySetGlobal(other, "stolen", SunyGetGlobal(suny, "mine")) != 0);
    CHECK_HOLDS(SunyLastError(other), "another instance");
    SunyFree(other);
}

int main(void) {
    without_an_instance();
    struct Suny *suny = SunyNew();
    with_an_instance(suny, suny->frame);
    SunyFree(suny);
    return 0;
}
