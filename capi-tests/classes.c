/* Host classes, modules and items from C, where the cases leave off. */
#include "harness.h"

static int alive;

static void count_down(void *data) {
    (void)data;
    alive--;
}

static const struct SunyType TOKEN = {"Token", count_down};
static struct Sobj *kept;

static struct Sobj *make(struct Sframe *frame) {
    (void)frame;
    return alive++, SunyMakeUserdata(&TOKEN, &alive);
}

/* It trusts its object, as a method may. */
static struct Sobj *read_data(struct Sframe *frame) {
    struct Sobj *own = SunyTypeOf(SunyArgument(frame, 0)) ? SunyArgument(frame, 0) : SunyArgument(frame, 1);
    return Svalue(*(int *)SunyToUserdata(own, &TOKEN));
}

static struct Sobj *destroy(struct Sframe *frame) {
    alive--;
    return Svalue(SunyInvalidate(SunyArgument(frame, 0)));
}

/* Each treats its object in another way, and the runtime has to end up with the right counts. */
static struct Sobj *handle(struct Sframe *frame) {
    struct Sobj *own = SunyArgument(frame, 0);
    switch ((int)SunyCheckNumber(frame, 1)) {
    case 0: return NULL;
    case 1: return own;
    case 2: return Sframe_pop(frame), Sframe_true_pop(frame), (struct Sobj *)NULL;
    case 3: return _SUNYINCREF(kept = own), (struct Sobj *)NULL;
    case 4: return Sframe_push(frame, own), Sframe_push(frame, make(frame)), (struct Sobj *)NULL;
    case 5: return Sobj_make_list(Slist_add(Slist_new(), own));
    case 6: return Sframe_pop(Svm_call_function(frame, SunyGetGlobal(Sframe_suny(frame), "again")));
    default: SunyRaise("refused");
    }
}

static struct Sobj *redefine(struct Sframe *frame) {
    SunyDefineProperty(Sframe_suny(frame), &TOKEN, "fickle", read_data, NULL, NULL);
    return text_object("first");
}

static int define(struct Suny *suny) {
    return SunyRegister(suny, "Token", make, NULL) || SunyDefineMethod(suny, &TOKEN, "read", read_data, NULL) ||
           SunyDefineMethod(suny, &TOKEN, "__add__", read_data, NULL) ||
           SunyDefineMethod(suny, &TOKEN, "close", destroy, NULL) ||
           SunyDefineMethod(suny, &TOKEN, "handle", handle, NULL) ||
           SunyDefineProperty(suny, &TOKEN, "fickle", redefine, NULL, NULL) ||
           SunySetAttribute(suny, SunyDefineModule(suny, "tokens"), "make", SunyMakeFunction(suny, "make", make, NULL));
}

static void check_counts(struct Suny *suny) {
    RUN(suny, "function again(own, way) do return own.handle(1) is own end\n"
              "function use(own, way) do try do own.handle(way) catch do end end");
    for (int way = 0; way < 8; way++) {
        for (int is_global = 0; is_global < 2; is_global++) {
            SunySetGlobal(suny, "way", Svalue(way));
            if (is_global) SunySetGlobal(suny, "t", make(NULL));
            RUN(suny, is_global ? "use(t, way) assert(t.read() == 1) t = null" : "use(Token(), way)");
            CHECK(alive == (way == 3));
            if (way == 3) _SUNYDECREF(kept), MOVETOGC(kept, suny->gc_pool), Sgc_collect(suny->gc_pool);
            CHECK(alive == 0);
        }
    }
}

/* It leaves the stack as deep as it was, but not as it was. */
static struct Sobj *tamper(struct Sframe *frame) {
    int last = SunyArgumentCount(frame) - 1;
    struct Sobj *number = SunyArgument(frame, last), *list = SunyGetGlobal(Sframe_suny(frame), "seen");
    switch ((int)ValueOf(number) % 4) {
    case 0: return _SUNYINCREF(kept = number), (struct Sobj *)NULL;
    case 1: return Slist_add(tget_list(list), number), (struct Sobj *)NULL;
    case 2: return Slist_add(tget_list(list), Sframe_pop(frame)), Sframe_push(frame, make(frame)), (struct Sobj *)NULL;
    default:
        CHECK(ValueOf(kept) == ValueOf(number) - 3);
        _SUNYDECREF(kept), MOVETOGC(kept, frame->gc_pool);
        while (SunyArgumentCount(frame) > 0) Slist_add(tget_list(list), Sframe_pop(frame));
        for (int index = 0; index <= last; index++) Sframe_push_number(frame, -1);
        return NULL;
    }
}

static struct Sobj *swap(struct Sframe *frame) {
    return Sframe_pop(frame), Sframe_push(frame, make(frame)), (struct Sobj *)NULL;
}

/* It pops its number, unless that is 0. */
static struct Sobj *store_local(struct Sframe *frame) {
    if (SunyCheckNumber(frame, 0) != 0) Sframe_pop(frame);
    CHECK(frame->f_locals_index == 0);
    return Sframe_store_local(frame, 1, make(frame), LOCAL_OBJ), (struct Sobj *)NULL;
}

/* The objects of a call's numbers are used again only if nothing has kept them. */
static void check_kept_arguments(struct Suny *suny) {
    CHECK(SunyRegister(suny, "tamper", tamper, NULL) == 0 &&
          SunyDefineMethod(suny, &TOKEN, "tamper", tamper, NULL) == 0);
    RUN(suny,
        "seen = [] t = Token() for n in range(8) do t.handle(0) tamper(n) end assert(seen == [1, 2, 3, 5, 6, 7])\n"
        "seen = [] for n in range(8) do t.handle(0) t.tamper(n) end assert(seen == [1, 2, 3, t, 5, 6, 7, t])\n"
        "seen = null t = null");
    CHECK(SunyRegister(suny, "store_local", store_local, NULL) == 0);
    CHECK(SunyDefineMethod(suny, &TOKEN, "swap", swap, NULL) == 0);
    CHECK(SunyDefineProperty(suny, &TOKEN, "data", read_data, NULL, NULL) == 0);
    RUN(suny, "function data_of_new() do let n = 0 n = Token().data return n end\n"
              "for n in [0, 0, 1, 1] do store_local(n) end loop 2 times do Token().swap() data_of_new() end");
    CHECK(alive == 0);
}

static struct Sobj *release_own(struct Sframe *frame) {
    return _SUNYDECREF(SunyArgument(frame, 0)), MOVETOGC(SunyArgument(frame, 0), frame->gc_pool), (struct Sobj *)NULL;
}

/* The host may give up an object of its own while that is an argument. */
static void check_releasing_an_argument(struct Suny *suny) {
    struct Sobj *own = make(NULL);
    _SUNYINCREF(own);
    
    CHECK(SunyDefineMethod(suny, &TOKEN, "__mul__", release_own, NULL) == 0);
    CHECK(!SunyGetItem(suny, own, Svalue(0)));
    Sobj_free(Seval_mul(own, own));
    RUN(suny, "");
    CHECK(alive == 0);
}

static void check_invalidation(struct Suny *suny) {
    RUN(suny, "t = Token() read = t.read assert(1 + t == 1 and t.fickle == 'first' and t.fickle == 1)");
    CHECK(SunySetHeld(suny, SunyGetGlobal(suny, "t"), 2000000000, make(NULL)) == 0 && alive == 2);
    CHECK(SunySetHeld(suny, SunyGetGlobal(suny, "t"), 1, Svalue(1)) == 0 &&
          SunySetHeld(suny, SunyGetGlobal(suny, "t"), 1, NULL) == 0);
    CHECK(!SunyGetHeld(suny, SunyGetGlobal(suny, "t"), 1));
    RUN(suny, "assert(close(t) == 0)");
    CHECK(alive == 0 && SunyInvalidate(SunyGetGlobal(suny, "t")) == 0 &&
          SunyTypeOf(SunyGetGlobal(suny, "t")) == &TOKEN);
    CHECK_FAILS(suny, "read()", SUNY_RUNTIME_ERROR, "this Token has been destroyed");
    CHECK_FAILS(suny, "1 + t", SUNY_RUNTIME_ERROR, "this Token has been destroyed");

    /* Before any instance has seen it. */
    struct Sobj *early = SunyMakeUserdata(&TOKEN, NULL);
    CHECK(SunyInvalidate(early) == 0 && SunySetGlobal(suny, "t", early) == 0);
    CHECK_FAILS(suny, "t.read()", SUNY_RUNTIME_ERROR, "destroyed");

    /* A file is the runtime's own. */
    RUN(suny, "import fs t = fs.open('classes.txt', 'w')");
    CHECK(SunyInvalidate(SunyGetGlobal(suny, "t")) != 0);
    RUN(suny, "t.write('still open') t.close() fs.remove('classes.txt')");
    CHECK(SunyDefineProperty(suny, &TOKEN, "__add__", read_data, NULL, NULL) != 0);
}

/* A new key or value is taken over whatever goes wrong. */
static void check_taking_over(struct Suny *suny) {
    struct Sobj *both = make(NULL), *key = NULL;
    size_t cursor = 0;
    RUN(suny, "m = {}");
    CHECK(SunySetItem(suny, NULL, make(NULL), make(NULL)) != 0 && SunySetItem(NULL, NULL, both, both) != 0);
    CHECK(!SunyGetItem(suny, NULL, make(NULL)) && SunySetAttribute(suny, NULL, "x", make(NULL)) != 0);
    CHECK(SunySetHeld(suny, NULL, 0, make(NULL)) != 0 && SunySetGlobal(suny, NULL, make(NULL)) != 0);
    CHECK(SunyResume(suny, NULL, make(NULL), 0) != SUNY_OK);
    CHECK(SunySetItem(suny, SunyGetGlobal(suny, "m"), make(NULL), Svalue(1)) == 0);
    CHECK(SunyNext(suny, SunyGetGlobal(suny, "m"), &cursor, &key, NULL) == 1 && SunyTypeOf(key) == &TOKEN);
    CHECK(SunyNext(suny, SunyGetGlobal(suny, "m"), NULL, NULL, NULL) == -1);
    RUN(suny, "m = null");
    CHECK(alive == 0);
}

/* A limit may stop any of it, and nothing is left over. */
static void sweep_memory_limits(void) {
    for (size_t limit = 1, has_failed = 1; has_failed; limit += is_under_valgrind() ? 997 : 53) {
        struct Suny *suny = SunyNew();
        SunySetMemoryLimit(suny, limit);
        struct Sobj *task = NULL;
        has_failed =
            define(suny) ||
            SunyEval(suny, "import tokens function work(t) do suspend(t.fickle) return t.read() end t = tokens.make()",
                     "sweep") ||
            SunySetHeld(suny, SunyGetGlobal(suny, "t"), 0, SunyGetGlobal(suny, "t")) ||
            !(task = SunyNewTask(suny, SunyGetGlobal(suny, "work"), (Sframe_push(suny->frame, make(NULL)), 1))) ||
            SunyResume(suny, task, NULL, 0) != SUNY_SUSPENDED || SunyResume(suny, task, make(NULL), 0) != SUNY_OK;
        CHECK(SunyErrorStatus(suny) != SUNY_INTERNAL_ERROR && limit < 100000);
        Sobj_free(task);
        SunyFree(suny);
        CHECK(alive == 0);
    }
}

int main(void) {
    struct Suny *suny = SunyNew();
    CHECK(define(suny) == 0 && SunyDefineModule(suny, "tokens") == SunyDefineModule(suny, "tokens"));
    check_counts(suny);
    check_kept_arguments(suny);
    check_releasing_an_argument(suny);
    check_invalidation(suny);
    check_taking_over(suny);

    SunyReset(suny);
    SunySetGlobal(suny, "t", make(NULL));
    CHECK_FAILS(suny, "t.read()", SUNY_RUNTIME_ERROR, "has no attribute 'read'");
    CHECK_FAILS(suny, "import tokens", SUNY_RUNTIME_ERROR, "not found");
    SunyFree(suny);
    CHECK(alive == 0);

    sweep_memory_limits();

    /* An instance that was put together by hand has a handle too. */
    struct Sframe *frame = Sframe_new();
    CHECK(define(Sframe_suny(frame)) == 0);
    RUN(Sframe_suny(frame), "t = Token() assert(t.read() == 1)");
    SunyFree(Sframe_suny(frame));
    CHECK(alive == 0);
    return 0;
}
