/* Lists and maps: on their own, and as one object with a script's. */
#include "harness.h"

static void lists(void) {
    struct Slist *digits = Slist_range(1, 4), *letters = Slist_from_string_chars("ab");
    CHECK(digits->count == 3 && ValueOf(Slist_get(digits, 2)) == 3 && Slist_get(digits, 3) == NULL);
    CHECK_NEW(Sobj_make_list(Slist_append(digits, letters)), "[1, 2, 3, \"a\", \"b\"]");
    CHECK_NEW(Sobj_make_list(Slist_mul(letters, 2)), "[\"a\", \"b\", \"a\", \"b\"]");

    struct Slist *copy = Slist_deep_copy(digits);
    CHECK(Slist_cmp(copy, digits) == 0);
    struct Sobj *first = copy->array[0], *last = copy->array[2];
    Slist_pop(Slist_change_item(copy, 0, Svalue(0)));
    _SUNYDECREF(first), _SUNYDECREF(last);
    Sobj_free(first), Sobj_free(last);
    CHECK(Slist_cmp(copy, digits) < 0);
    CHECK_NEW(Sobj_make_list(copy), "[0, 2]");
    CHECK(Slist_free(digits) == 0 && Slist_free(letters) == 0);
}

static void copies(void) {
    struct Sobj *inner = Sobj_make_list(Slist_new()), *outer = Sobj_make_list(Slist_add(Slist_new(), inner));
    struct Sobj *shallow = Sobj_shallow_copy(outer), *deep = Sobj_deep_copy(outer);
    Slist_add(tget_list(inner), true_obj);
    CHECK_NEW(shallow, "[[true]]");
    CHECK_NEW(deep, "[[]]");
    CHECK_NEW(outer, "[[true]]");
}

static void maps(struct Sframe *frame) {
    struct Shashmap *map = Shashmap_new();
    struct Sobj *key = text_object("key");
    CHECK(Shashmap_get(map, key) == NULL);
    CHECK(Shashmap_store_pair(frame, map, key, Svalue(1)) == 1 && Shashmap_store_pair(frame, map, key, Svalue(2)) == 1);
    CHECK(map->count == 1 && ValueOf(Shashmap_get(map, key)) == 2);
    CHECK(Shashmap_free(frame, map) == 0);

    struct Slist *keys = Slist_from_string_chars("xy"), *values = Slist_range(0, 2), *too_few = Slist_new();
    CHECK(Sobj_make_hashmap(frame, keys, too_few) == NULL);
    CHECK_NEW(Sobj_make_hashmap(frame, keys, values), "{ \"x\": 0, \"y\": 1 }");
    Slist_free(keys), Slist_free(values), Slist_free(too_few);
}

static struct Sobj *kept;

static struct Sobj *keep(struct Sframe *frame) {
    kept = POP_OBJ();
    _SUNYINCREF(kept);
    return NULL;
}

static void let_go(struct Suny *suny) {
    _SUNYDECREF(kept);
    MOVETOGC(kept, suny->gc_pool);
}

static void a_shared_list(struct Suny *suny) {
    RUN(suny, "items = [1, ['nested']] keep(items) push(items, 3)");
    struct Slist *items = tget_list(kept);
    CHECK(items->count == 3 && ValueOf(items->array[2]) == 3 && SunyGetGlobal(suny, "items") == kept);
    CHECK_TEXT(StringOf(tget_list(items->array[1])->array[0]), "nested");

    struct Sobj *twice = text_object("twice"), *first = items->array[0];
    Slist_add(Slist_add(items, twice), twice);
    Slist_store(suny->frame, items, 6, Svalue(7));
    items->array[0] = items->array[2];
    items->array[2] = first;
    RUN(suny, "assert(items == [3, ['nested'], 1, 'twice', 'twice', null, 7])");
    RUN(suny, "assert(3 in items and 4 not in items and [x for x in items][0] == 3 and [i for i, x in enumerate(items)][6] == 6)");
    CHECK(twice->ref == 2);

    RUN(suny, "push(items, items) items = null gc_collect()");
    CHECK(items->array[7] == kept);
    let_go(suny);
    RUN(suny, "assert(gc_collect() > 0)");
}

static void a_shared_queue(struct Suny *suny) {
    RUN(suny, "queue = map(range(20000), string) keep(queue)");
    RUN(suny, "loop 50 times do remove(queue, 0) end");
    CHECK(tget_list(kept)->count == 19950);
    CHECK_SHOWS(tget_list(kept)->array[0], "50");
    let_go(suny);
    SunySetStepLimit(suny, 400000);
    RUN(suny, "for n in range(50, 20000) do assert(remove(queue, 0) == string(n)) end");
    SunySetStepLimit(suny, 0);
}

static void a_shared_map(struct Suny *suny) {
    RUN(suny, "table = {'gone': -1} keep(table) remove(table, 'gone') for i in range(100) do table[i] = i end");
    struct Shashmap *table = tget_hashmap(kept);
    double total = 0;
    for (int bucket = 0; bucket < table->capacity; bucket++) {
        for (struct Shash_entry *entry = table->buckets[bucket]; entry; entry = entry->next) total += ValueOf(entry->value);
    }
    CHECK(table->count == 100 && total == 4950);
    Shashmap_store_pair(suny->frame, table, text_object("from C"), true_obj);
    RUN(suny, "assert(table['from C'] and keys(table)[100] == 'from C')");
    let_go(suny);
}

static void a_copy_that_holds_itself(struct Suny *suny) {
    RUN(suny, "ring = [1] push(ring, ring)");
    struct Sobj *copy = Sobj_deep_copy(SunyGetGlobal(suny, "ring"));
    SunyCollectCycles(suny);
    CHECK_NEW(copy, "[1, [...]]");
    CHECK(SunyCollectCycles(suny) == 1);
}

static void values_that_csuny_lacks(struct Suny *suny) {
    RUN(suny, "import math function count() do yield 1 yield 2 end all = [(1, 2), count(), math]");
    struct Slist *all = tget_list(SunyGetGlobal(suny, "all"));
    CHECK(TypeOf(all->array[0]) == SUNY_TUPLE_OBJ && Slen(all->array[0]) == 2);
    CHECK(TypeOf(all->array[1]) == SUNY_GENERATOR_OBJ && TypeOf(all->array[2]) == SUNY_MODULE_OBJ);
    SunySetGlobal(suny, "again", all->array[1]);
    RUN(suny, "assert(again is all[1] and list(again) == [1, 2])");
}

int main(void) {
    lists();
    copies();
    struct Suny *suny = SunyNew();
    SunyRegister(suny, "keep", keep, NULL);
    maps(suny->frame);
    a_shared_list(suny);
    a_shared_queue(suny);
    a_shared_map(suny);
    a_copy_that_holds_itself(suny);
    values_that_csuny_lacks(suny);
    SunyFree(suny);
    return 0;
}
