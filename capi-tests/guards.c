/* The conditions of the VM's short cuts that only C can put to the test. */
#include "harness.h"

static struct Sobj *retained(struct Suny *suny, const char *global) {
    struct Sobj *object = SunyGetGlobal(suny, global);
    _SUNYINREF(object);
    return object;
}

static void release(struct Suny *suny, struct Sobj *object) {
    _SUNYDEREF(object);
    MOVETOGC(object, suny->gc_pool);
}

static void containers_that_c_has_seen(struct Suny *suny) {
    RUN(suny, "table = {'key': 0} function set(value) do table['key'] = value end set(1) set(2)");
    struct Sobj *table = retained(suny, "table"), *key = text_object("key");
    RUN(suny, "set(3)");
    CHECK_SHOWS(Shashmap_get(tget_hashmap(table), key), "3");
    Sobj_free(key);
    release(suny, table);
    RUN(suny, "table['itself'] = table table = null");
    RUN(suny, "assert(gc_collect() > 0)");

    RUN(suny, "three = [1, 2, 3] queue = range(20000)");
    release(suny, retained(suny, "three"));
    RUN(suny, "let [a, b, c] = three assert([a, b, c] == [1, 2, 3])");
    release(suny, retained(suny, "queue"));
    RUN(suny, "moved = queue queue = null");
    SunySetStepLimit(suny, 400000);
    RUN(suny, "loop 20000 times do insert(moved, 0, 0) end moved = null");
    SunySetStepLimit(suny, 0);
}

static void check_length(struct Sobj *string, size_t length) {
    CHECK(strlen(SunyToString(string, NULL)) == length);
}

static void a_string_keeps_its_nul_while_longer_ones_are_built_from_it(struct Suny *suny) {
    RUN(suny, "dirty = 'z' * 3000 dirty = null plain = 'x' * 2000");
    check_length(SunyGetGlobal(suny, "plain"), 2000);
    RUN(suny, "older = 'x' * 300 + 'yyyyyyyy' + 'yyyyyyyy' newest = older + 'y'");
    struct Sobj *older = retained(suny, "older"), *newest = retained(suny, "newest");
    RUN(suny, "longer = newest + 'y'");
    check_length(older, 316);
    check_length(newest, 317);
    release(suny, older);
    release(suny, newest);
}

static double call_on_a_number(struct Suny *suny, struct Sobj *function, double number) {
    Sframe_push_number(suny->frame, number);
    CHECK(SunyCall(suny, function, 1) == SUNY_OK);
    return ValueOf(Sframe_true_pop(suny->frame));
}

static void a_hosts_usual_call(struct Suny *suny) {
    static char source[1 << 15] = "function wide(n) do return size((n";
    for (int item = 0; item < 3000; item++) strcat(source, ", n");
    RUN(suny, strcat(source, ")) end"));
    RUN(suny, "function deepest(n) do try do return deepest(n + 1) catch do return n end end");
    struct Sobj *wide = retained(suny, "wide"), *deepest = retained(suny, "deepest");
    for (int round = 0; round < 3; round++) CHECK(call_on_a_number(suny, wide, 1) == 3001);

    SunySetDepthLimit(suny, 10000);
    double depth = call_on_a_number(suny, deepest, 0);
    size_t used = SunyMemoryUsed(suny);
    for (int round = 0; round < 3; round++) CHECK(call_on_a_number(suny, deepest, 0) == depth);
    CHECK(SunyMemoryUsed(suny) <= used);
    RUN(suny, "0");
    CHECK(SunyMemoryUsed(suny) + 10000 > used);
    SunySetDepthLimit(suny, 0);
    release(suny, wide);
    release(suny, deepest);
}

static int destroyed;

static struct Sobj *is_three(struct Sobj *left, struct Sobj *right) {
    CHECK(TypeOf(left) != NULL_OBJ && TypeOf(right) != NULL_OBJ);
    return Sobj_make_bool(ValueOf(left) == 3 || ValueOf(right) == 3);
}

static struct Sobj *itself(struct Sobj *self) {
    return self;
}

static int destroy(struct Sobj *self) {
    (void)self;
    destroyed++;
    return 0;
}

static struct Sobj *userdata_with_hooks(struct Suny *suny) {
    struct Sobj *three = Sobj_make_userdata(NULL);
    Smeta_set(three, "__eq__", (void *)is_three);
    Smeta_set(three, "__add__", (void *)is_three);
    Smeta_set(three, "__call__", (void *)is_three);
    Smeta_set(three, "__tostring__", (void *)itself);
    Smeta_set(three, "__free__", (void *)destroy);
    _SUNYINREF(three);
    SunySetGlobal(suny, "three", three);
    RUN(suny, "assert(three in range(5) and three not in range(3) and map([1], three) == [false])");
    RUN(suny, "assert(null not in [three] and three not in [null] and string(three) == '<userdata>')");
    static const struct SunyType NAMED = {"named", NULL};
    static int data;
    SunySetGlobal(suny, "named", SunyMakeUserdata(&NAMED, &data));
    RUN(suny, "assert(type(three) == 'userdata' and type(named) == 'named') named = null");
    CHECK_FAILS(suny, "null + three", SUNY_RUNTIME_ERROR, "arithmetic on a null value");
    CHECK_FAILS(suny, "three + null", SUNY_RUNTIME_ERROR, "arithmetic on a null value");
    return three;
}

#ifdef __linux__
static void room_that_the_system_refuses_is_not_counted(struct Suny *suny) {
    struct rlimit before, lowered;
    RUN(suny, "growing = range(1000)");
    size_t used = SunyMemoryUsed(suny);
    CHECK(getrlimit(RLIMIT_AS, &before) == 0);
    lowered = before;
    lowered.rlim_cur = (rlim_t)2 << 30;
    CHECK(setrlimit(RLIMIT_AS, &lowered) == 0);
    CHECK_FAILS(suny, "growing[1e9] = 0", SUNY_LIMIT, "out of memory");
    CHECK(setrlimit(RLIMIT_AS, &before) == 0);
    CHECK(SunyMemoryUsed(suny) < used + 10000);
}
#endif

int main(void) {
    struct Suny *suny = SunyNew();
    containers_that_c_has_seen(suny);
    a_string_keeps_its_nul_while_longer_ones_are_built_from_it(suny);
    a_hosts_usual_call(suny);
#ifdef __linux__
    if (is_under_valgrind() || getenv("SUNY_TEST_EMULATOR")) {
        SKIP(room_that_the_system_refuses_is_not_counted, "the runner ignores RLIMIT_AS, or needs the room itself");
    } else {
        room_that_the_system_refuses_is_not_counted(suny);
    }
#else
    SKIP(room_that_the_system_refuses_is_not_counted, "it needs RLIMIT_AS");
#endif

    /* An instance runs the destructor even of what C still retains. */
    struct Sobj *three = userdata_with_hooks(suny);
    SunyFree(suny);
    CHECK(destroyed == 1);
    Sobj_free(three);
    CHECK(destroyed == 1);
    return 0;
}
