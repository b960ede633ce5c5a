/* Seeded sequences of calls, each allowed by the header and with arguments of any type. The stack and one
 * shared list are compared with a model, and every userdata must be destroyed once. */
#include "harness.h"

enum { SEEDS = 40, CALLS = 600, HELD = 12, MAX_MODEL = CALLS };

static uint64_t state;
static struct Suny *suny;
/* Each one is retained. */
static struct Sobj *held[HELD];
static int stack_size, userdata_alive, model_size;
static double model[MAX_MODEL];

static int below(int bound) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int)((state >> 33) % (uint64_t)bound);
}

static struct Sobj *any(void) {
    return held[below(HELD)];
}

static void hold(struct Sobj *object) {
    struct Sobj **place = &held[below(HELD)], *old = *place;
    if (!object) return;
    _SUNYINCREF(object);
    *place = object;
    _SUNYDECREF(old);
    MOVETOGC(old, suny->gc_pool);
}

/* An object that C has retained for itself needs another count for the list. */
static struct Slist *add_counted(struct Slist *list, struct Sobj *item) {
    _SUNYINCREF(item);
    return Slist_add(list, item);
}

static void count_destroyed(void *data) {
    (void)data;
    userdata_alive--;
}

static const struct SunyType TOKEN = {"token", count_destroyed};

static struct Sobj *make_any(void) {
    switch (below(7)) {
    case 0: return Svalue(below(5));
    case 1: return Sobj_make_string("some text", below(9));
    case 2: return Sobj_make_bool(below(2));
    case 3: return Sobj_make_list(Slist_range(0, below(40)));
    case 4: return Sobj_make_list(add_counted(add_counted(Slist_new(), any()), any()));
    case 5: return Sobj_make_type(MAP_OBJ);
    default: return userdata_alive++, SunyMakeUserdata(&TOKEN, &userdata_alive);
    }
}

static void change_a_container(struct Sobj *container) {
    /* This may close a cycle, and only an instance that has seen one can free it. */
    SunySetGlobal(suny, "changed", container);
    if (TypeOf(container) == MAP_OBJ) {
        Shashmap_store_pair(suny->frame, tget_hashmap(container), any(), any());
        hold(Shashmap_get(tget_hashmap(container), any()));
    } else if (TypeOf(container) == LIST_OBJ) {
        struct Slist *list = tget_list(container);
        struct Sobj *item = any();
        if (below(2)) {
            Slist_store(suny->frame, list, below(list->count + 2), item);
        } else {
            add_counted(list, item);
        }
        hold(Slist_get(list, below(list->count)));
    }
}

/* Whatever the object is, and whatever state it is in. */
static void use_as_a_task(struct Sobj *task) {
    uint64_t budget = (uint64_t)below(4);
    enum SunyStatus status = below(6) ? SunyResume(suny, task, below(2) ? any() : make_any(), budget)
                                      : SunyResumeWithError(suny, task, "given up", budget);
    CHECK(status != SUNY_INTERNAL_ERROR);
    if (status == SUNY_OK || status == SUNY_SUSPENDED) hold(Sframe_true_pop(suny->frame));
}

static struct Sobj *native(struct Sframe *frame) {
    struct Sobj *argument = POP_OBJ();
    switch (below(8)) {
    case 0: return argument;
    case 1: return hold(argument), any();
    case 2: return Sobj_make_list(add_counted(Slist_new(), argument));
    case 3: __ERROR("refused"); return NULL;
    case 4: return below(2) ? SunyFail(frame, "refused") : SunyFailAgain(frame);
    case 5: return SunySuspend(frame, below(2) ? argument : make_any());
    case 6: return use_as_a_task(argument), SunyGetItem(suny, argument, make_any());
    default: return Sframe_pop(Svm_call_function(frame, argument));
    }
}

static void run_a_script(void) {
    static const char *SCRIPTS[] = {
        "a = [a, b]", "push(a, b)", "a = pop(b)", "a[0] = b", "b = {'key': a}", "a = (a, b)", "remove(a, 0)",
        "a = native(b)", "b = function() do return native(a) end", "a = copy(b)", "gc_collect()", "a = a == b",
        "for item in a do b = native(item) end", "reverse(a)", "b = a[1:]", "a = Error(b)",
        "a = task(game.work, b)", "b = resume(a, b)", "close(a)", "a = weak(b)", "b = a()", "b = a.part", "a.part = b",
        "a = b.method(a)", "a = a + b", "b = game.Thing()", "reload(game)", "b = task(native, a)", "gc_enable()",
    };
    CHECK(SunyEval(suny, SCRIPTS[below(sizeof SCRIPTS / sizeof *SCRIPTS)], "random") != SUNY_INTERNAL_ERROR);
}

static void change_the_modelled_list(void) {
    struct Slist *list = tget_list(SunyGetGlobal(suny, "modelled"));
    switch (below(3)) {
    case 0: Slist_add(list, Svalue(model[model_size++] = below(100))); break;
    case 1:
        RUN(suny, "push(modelled, size(modelled))");
        model[model_size] = model_size;
        model_size++;
        break;
    default:
        RUN(suny, "if modelled then pop(modelled) end");
        model_size -= model_size > 0;
    }
    CHECK(list->count == model_size);
    for (int index = 0; index < model_size; index++) CHECK(ValueOf(list->array[index]) == model[index]);
}

static const char *version_of_game(void *unused, const char *name) {
    static const char *VERSIONS[] = {
        "function work(x) do try do loop 3 times do x = native(suspend([x])) end finally do native(x) end end class "
        "Thing do end",
        "function work(x) do return resume(task(native, x)) end class Thing extends Error do part = [] end n = "
        "native(1)",
        "class Thing do let method(self, x) = suspend(x) end let work(x) = Thing().method(x)",
    };
    (void)unused, (void)name;
    return VERSIONS[below(3)];
}

static void use_the_host_interface(void) {
    struct Sobj *object = any(), *key = NULL, *value = NULL;
    size_t cursor = (size_t)below(3);
    switch (below(12)) {
    case 0:
        Sframe_push(suny->frame, any());
        hold(SunyNewTask(suny, below(4) ? SunyGetGlobal(suny, "work") : object, 1));
        break;
    case 1: case 2: case 3: use_as_a_task(object); break;
    case 4: SunySetHeld(suny, object, below(3) - 1, below(2) ? any() : make_any()); break;
    case 5: hold(SunyGetHeld(suny, object, below(2))); break;
    case 6:
        /* Only the first time does it spare a destructor. */
        if (SunyToUserdata(object, &TOKEN) && SunyInvalidate(object) == 0) userdata_alive--;
        break;
    case 7: SunySetItem(suny, object, make_any(), any()); break;
    case 8: if (SunyNext(suny, object, &cursor, &key, &value) == 1) hold(below(2) ? key : value); break;
    case 9: CHECK((below(50) ? SunyReload(suny, "game") : SunyDebug(suny, NULL, 1)) != SUNY_INTERNAL_ERROR); break;
    case 10: below(4) ? (void)SunyCollectStep(suny, (uint64_t)below(300)) : SunySetJit(suny, below(2)); break;
    default:
        below(2) ? SunyDefineMethod(suny, &TOKEN, "part", native, NULL)
                 : SunyDefineProperty(suny, &TOKEN, "part", native, native, NULL);
    }
}

static void make_a_call(void) {
    const char *global = below(2) ? "a" : "b";
    switch (below(20)) {
    case 0: case 1: hold(make_any()); break;
    case 2: Sframe_push(suny->frame, any()), stack_size++; break;
    case 3: if (stack_size > 0) hold(Sframe_pop(suny->frame)), stack_size--; break;
    case 4: CHECK(SunySetGlobal(suny, global, any()) == 0); break;
    case 5: hold(SunyGetGlobal(suny, global)); break;
    case 6: hold(below(2) ? Seval_add(any(), any()) : Seval_equal(any(), any())); break;
    case 7: hold(Sobj_deep_copy(any())); break;
    case 8: change_a_container(any()); break;
    case 9: if (stack_size > 0) stack_size -= SunyCallGlobal(suny, "native", 1) != SUNY_OK; break;
    case 10: below(2) ? Sgc_collect(suny->gc_pool) : (void)SunyCollectCycles(suny); break;
    case 11: change_the_modelled_list(); break;
    case 12: case 13: case 14: case 15: case 16: use_the_host_interface(); break;
    default: run_a_script();
    }
    CHECK(suny->frame->f_stack_index == stack_size);
    CHECK(!strstr(SunyLastError(suny), "internal error"));
}

static void release_all(void) {
    for (int index = 0; index < HELD; index++) {
        _SUNYDECREF(held[index]);
        MOVETOGC(held[index], suny->gc_pool);
    }
}

int main(int argc, char **argv) {
    for (int seed = 0; seed < (argc > 1 ? atoi(argv[1]) : SEEDS); seed++) {
        capture();
        printf("seed %d\n", seed);
        state = (uint64_t)seed, stack_size = model_size = 0;
        suny = SunyNew();
        SunyRegister(suny, "native", native, NULL);
        SunySetStepLimit(suny, 20000);
        SunySetModuleLoader(suny, version_of_game, NULL);
        SunyDefineMethod(suny, &TOKEN, "method", native, NULL);
        SunyDefineMethod(suny, &TOKEN, "__add__", native, NULL);
        for (int index = 0; index < HELD; index++) _SUNYINREF(held[index] = Svalue(index));
        RUN(suny, "a = [] b = {} modelled = []");
        while (SunyEval(suny, "import game work = game.work", "setup") != SUNY_OK) continue;
        for (int call = 0; call < CALLS; call++) make_a_call();
        release_all();
        SunyFree(suny);
        CHECK(userdata_alive == 0);
        captured();
    }
    return 0;
}
