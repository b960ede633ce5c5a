/* Objects, their parts and the operators, before any instance exists. */
#include "harness.h"

static void constructors(void) {
    struct Sobj *number = Svalue(2.5), *truth = true_obj;
    CHECK(number->ref == 0 && TypeOf(number) == NUMBER_OBJ && ValueOf(number) == 2.5);
    CHECK(Sobj_to_number(truth) == 1 && Sobj_get_obj(number, NUMBER_OBJ) == number->value);
    CHECK_PRINTS(Sio_write(number), "2.5");
    CHECK_NEW(number, "2.5");
    CHECK_NEW(truth, "true");
    CHECK_NEW(Sobj_new(), "null");
    CHECK_NEW(null_obj, "null");
    CHECK_NEW(false_obj, "false");
    CHECK_NEW(Sobj_make_bool(7), "true");
    CHECK_NEW(Sobj_make_char('x'), "x");
    CHECK_NEW(Sobj_make_string("cut here", 3), "cut");
    CHECK_NEW(Sobj_make_type(LIST_OBJ), "[]");
    CHECK_NEW(Sobj_make_userdata(&number), "<userdata>");
}

static void counts(void) {
    struct Garbage_pool *pool = Sgc_new_pool();
    struct Sobj *kept = text_object("kept");
    _SUNYINREF(kept);
    CHECK(kept->ref == 1 && kept->gc->ref_count == 1);
    MOVETOGC(kept, pool);
    Sgc_collect(pool);
    CHECK_TEXT(StringOf(kept), "kept");

    _SUNYDEREF(kept);
    MOVETOGC(kept, pool);
    CHECK(Sgc_push_garbage_obj(pool, kept) == pool);
    CHECK_TEXT(StringOf(kept), "kept");
    CHECK(Sgc_free_pool(pool) == 0);

    struct Sobj **array = Smem_Calloc(2, sizeof *array);
    array[0] = Svalue(1);
    array[1] = text_object("two");
    CHECK(Sobj_free_objs(array, 2) == 0);
}

static void built_by_hand(void) {
    int data;
    struct Sobj *object = Sobj_new();
    object->type = USER_DATA_OBJ;
    object->f_type = Stype_new();
    tget_userdata(object) = Suserdata_set(&data);
    CHECK(get_userdata(object) == &data && Sobj_get_obj(object, USER_DATA_OBJ) == tget_userdata(object));
    CHECK_NEW(object, "<userdata>");

    object = Sobj_new();
    object->type = NUMBER_OBJ;
    object->value = Svalue_new();
    ValueOf(object) += 4;
    CHECK_NEW(object, "4");

    struct Suserdata *empty = Suserdata_new();
    CHECK(empty->data == NULL && Suserdata_free(empty) == 0 && Stype_free(Stype_new()) == 0);
}

static void operators(void) {
    struct Sobj *seven = Svalue(7), *two = Svalue(2), *word = text_object("ab"), *zero = Svalue(0);
    CHECK_NEW(Seval_add(seven, two), "9");
    CHECK_NEW(Seval_add(word, two), "ab2");
    CHECK_NEW(Seval_sub(seven, two), "5");
    CHECK_NEW(Seval_mul(word, two), "abab");
    CHECK_NEW(Seval_div(seven, two), "3.5");
    CHECK_NEW(Seval_mod(seven, two), "1");
    CHECK_NEW(Seval_bigger(seven, two), "true");
    CHECK_NEW(Seval_smaller(seven, two), "false");
    CHECK_NEW(Seval_equal(word, word), "true");
    CHECK_NEW(Seval_not_equal(two, two), "false");
    CHECK_NEW(Seval_bigger_and_equal(two, seven), "false");
    CHECK_NEW(Seval_smaller_and_equal(two, two), "true");

    CHECK(Scompare(two, seven, CMP_LE) && !Scompare_representative(two, seven, CMP_GE));
    CHECK(Scompare_bigger(seven, two) && Scompare_smaller(two, seven) && !Scompare_equal(two, word));
    CHECK(!Slogic_AND(word, zero) && Slogic_OR(zero, word) && Slogic_NOT(zero) && !Slogic_NOT(word));

    struct Sobj *twin = Sobj_shallow_copy(word);
    CHECK(Slogic_IS(word, twin) && Shash(word) == Shash(twin) && Slen(twin) == 2);
    Sobj_free(seven), Sobj_free(two), Sobj_free(word), Sobj_free(zero), Sobj_free(twin);
}

static void strings(void) {
    struct Sstr *empty = Sstr_new(), *pattern = Sstr_new_from_char("<%s>", 4), *word = Sstr_new_from_char("a\0b", 3);
    CHECK(empty->size == 0 && word->size == 3 && Sstr_get_char(word, 2) == 'b');
    CHECK(Sstr_cmp(empty, word) < 0 && Sstr_cmp(word, pattern) > 0 && Sstr_cmp(word, word) == 0);
    CHECK_NEW(Sobj_make_string_object(Sstr_add(pattern, empty)), "<%s>");
    CHECK_NEW(Sobj_make_string_object(Sstr_mod(pattern, pattern)), "<<%s>>");
    CHECK_NEW(Sobj_make_string_object(Sstr_mul(pattern, 2)), "<%s><%s>");
    Sstr_free(empty), Sstr_free(pattern), Sstr_free(word);

    struct Sobj *number = Svalue(0.25);
    CHECK_NEW(Sobj_make_string_object(Sstr_cast_to_string(number)), "0.25");
    Sobj_free(number);

    char *formatted = Sstring("%s %d %.1f", "mixed", 1, 2.0);
    CHECK_TEXT(formatted, "mixed 1 2.0");
    free(formatted);
}

static void memory(void) {
    char *block = Smem_Malloc(8);
    CHECK(block[7] == 0);
    block = Smem_Realloc(strcpy(block, "moved"), 4096);
    CHECK_TEXT(block, "moved");
    CHECK(Smem_Free(block) == 0);
}

int main(void) {
    constructors();
    counts();
    built_by_hand();
    operators();
    strings();
    memory();
    return 0;
}
