/* Machine code that has seen a script's own lists, maps and globals meets those that C holds too. */
#include "harness.h"

static const char *const HOT =
    "score = 0 items = [1, 2, 3] table = {'key': 0}\n"
    "let count(items) = size(items)\n"
    "function put(table, value) do table['key'] = value end\n"
    "function set(value) do score = value end\n"
    "for n in range(9) do apply(count, [[n]]) apply(put, [{'key': 0}, n]) apply(set, [n]) end";

static void a_list(struct Suny *suny) {
    Slist_add(tget_list(SunyGetGlobal(suny, "items")), Svalue(4));
    RUN(suny, "assert(count(items) == 4)");
}

static void a_map(struct Suny *suny) {
    struct Shashmap *table = tget_hashmap(SunyGetGlobal(suny, "table"));
    struct Sobj *key = text_object("key");
    RUN(suny, "put(table, 7)");
    CHECK(ValueOf(Shashmap_get(table, key)) == 7);
    Sobj_free(key);
}

static void a_global(struct Suny *suny) {
    struct Sobj *slot = Sframe_load_global(suny->frame, Ssymbol_load(suny->table, "score")->address);
    RUN(suny, "set(70)");
    CHECK(ValueOf(slot->f_value) == 70);
}

int main(void) {
    putenv("SUNY_JIT=eager");
    struct Suny *suny = SunyNew();
    RUN(suny, HOT);
    a_list(suny);
    a_map(suny);
    a_global(suny);
    SunyFree(suny);
    return 0;
}
