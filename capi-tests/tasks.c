/* Tasks, reloading and the collector's slices from C, where the cases leave off: misuse, limits and endings. */
#include "harness.h"

static struct Suny *suny;

static struct Sobj *start(const char *source) {
    CHECK(SunyEvalExpression(suny, source, "task") == SUNY_OK);
    struct Sobj *task = SunyNewTask(suny, Sframe_true_pop(suny->frame), 0);
    CHECK(task && TypeOf(task) == SUNY_TASK_OBJ);
    _SUNYINCREF(task);
    return task;
}

static void release(struct Sobj *object) {
    _SUNYDECREF(object);
    MOVETOGC(object, suny->gc_pool);
}

static struct Sobj *wait_for(struct Sframe *frame) { return SunySuspend(frame, SunyArgument(frame, 0)); }

/* It asks to suspend, and then lets another native run and return. */
static struct Sobj *wait_late(struct Sframe *frame) {
    SunySuspend(frame, text_object("late"));
    RUN(Sframe_suny(frame), "assert(count(1, 2) == 2)");
    return text_object("dropped");
}

static struct Sobj *count(struct Sframe *frame) { return Svalue(SunyArgumentCount(frame)); }

static struct Sobj *pass_on(struct Sframe *frame) {
    struct Suny *own = Sframe_suny(frame);
    return SunyCall(own, SunyArgument(frame, 0), 0) == SUNY_OK ? Sframe_true_pop(own->frame) : SunyFailAgain(frame);
}

static struct Sobj *call_directly(struct Sframe *frame) {
    return Sframe_pop(Sframe_call_c_api_func(frame, (void *)wait_for));
}

static struct Sobj *resume_other(struct Sframe *frame) {
    return Svalue(SunyResume(Sframe_suny(frame), SunyArgument(frame, 0), NULL, 0));
}

static struct Sobj *free_instance(struct Sframe *frame) {
    SunyFree(Sframe_suny(frame));
    return SunyFailAgain(frame);
}

static struct Sobj *hook_that_waits(struct Sobj *self, struct Sobj *key) {
    (void)self;
    return SunyArgumentCount(suny->frame) ? NULL : SunySuspend(suny->frame, key);
}

static void check_natives(void) {
    RUN(suny, "t = task(wait_late) assert(resume(t) == 'late' and resume(t, 1) == 1)");
    CHECK_FAILS(suny, "resume(task(call_directly, 1))", SUNY_RUNTIME_ERROR, "across a native call");
    RUN(suny, "t = task(function() do return resume_other(t) end) assert(resume(t) == 2)");
    CHECK_FAILS(suny, "resume(task(free_instance))", SUNY_RUNTIME_ERROR, "the instance is running");

    struct Sobj *hooked = Sobj_make_userdata(NULL);
    Smeta_set(hooked, "__index__", (void *)hook_that_waits);
    SunySetGlobal(suny, "hooked", hooked);
    CHECK_FAILS(suny, "resume(task(function() do return hooked[0] end))", SUNY_RUNTIME_ERROR, "across a native call");

    RUN(suny, "class Lost extends Error do end problem = Lost()\n"
              "try do pass_on(partial(raise, problem)) catch e do assert(e is problem) end");
    CHECK_FAILS(suny, "try do pass_on(partial(exit, 3)) catch do end", SUNY_EXITED, "");
    CHECK(SunyErrorStatus(suny) == SUNY_EXITED && SunyExitCode(suny) == 3);

    /* Outside a native they only leave a report, which no later native gets. */
    CHECK(!SunySuspend(suny->frame, Svalue(1)));
    CHECK_HOLDS(SunyErrorMessage(suny), "outside a task");
    CHECK(!SunyFail(suny->frame, "early") && !SunyFail(NULL, "lost") && !SunySuspend(NULL, Svalue(1)));
    CHECK_TEXT(SunyErrorMessage(suny), "early");
    RUN(suny, "count()");
    CHECK(SunyErrorStatus(suny) == SUNY_OK);
}

static void check_other_instances(void) {
    struct Suny *other = SunyNew();
    struct Sobj *task = start("function() do suspend() end");
    CHECK(SunyResume(other, task, NULL, 0) == SUNY_RUNTIME_ERROR);
    CHECK_HOLDS(SunyErrorMessage(other), "belongs to another instance");
    CHECK(SunyResume(NULL, task, Svalue(1), 0) != SUNY_OK && SunyResumeWithError(suny, task, NULL, 0) != SUNY_OK);
    CHECK(SunyResume(suny, task, NULL, 0) == SUNY_SUSPENDED);
    Sframe_true_pop(suny->frame);
    CHECK(SunyResume(other, task, NULL, 0) == SUNY_RUNTIME_ERROR);
    release(task);

    /* A native finds its own instance, whichever has called C last. */
    SunyRegister(other, "pass_on", pass_on, NULL);
    RUN(other, "try do pass_on(partial(raise, 7)) catch e do assert(e == 7) end");
    SunyFree(other);
}

/* The short way of a resume must leave each of these to the long one. */
static void check_values(void) {
    struct Sobj *task = start("function() do let got = 0 loop do got = wait_for(got) end end");
    for (int round = 0; round < 3000; round++) {
        struct Sobj *value = round % 3 == 0 ? Svalue(round) : round % 3 == 1 ? text_object("text") : NULL;
        CHECK(SunyResume(suny, task, value, 0) == SUNY_SUSPENDED);
        struct Sobj *got = Sframe_true_pop(suny->frame);
        CHECK(TypeOf(got) == (round % 3 == 0 ? NUMBER_OBJ : round % 3 == 1 ? STRING_OBJ : NULL_OBJ));
        CHECK(round % 3 != 0 || ValueOf(got) == round);
        CHECK(suny->gc_pool->pool_index < 10);
    }
    /* Results that are never popped count as memory. */
    SunySetMemoryLimit(suny, SunyMemoryUsed(suny) + 100000);
    int resumes = 0;
    while (resumes < 5000 && SunyResume(suny, task, NULL, 0) == SUNY_SUSPENDED) resumes++;
    CHECK(SunyErrorStatus(suny) == SUNY_LIMIT && resumes < 5000);
    while (suny->frame->f_stack_index > 0) Sframe_true_pop(suny->frame);
    SunySetMemoryLimit(suny, 0);
    release(task);
}

static struct Sobj *current;
static int destroyed;

static void note_destruction(void *data) { *(int *)data += 1; }

static struct Sobj *drop_current(struct Sframe *frame) {
    release(current);
    Sgc_collect(frame->gc_pool);
    return NULL;
}

/* The short way itself keeps a budget to one resume, its task alive, and no destructor waiting. */
static void check_usual_resumes(void) {
    static const struct SunyType NOTED = {"Noted", note_destruction};
    SunyRegister(suny, "drop_current", drop_current, NULL);
    SunySetGlobal(suny, "noted", SunyMakeUserdata(&NOTED, &destroyed));
    current = start("function() do\n"
                    "    let own = noted noted = null suspend(0) own = suspend(1) suspend(2)\n"
                    "    loop 100 times do end suspend(3) loop 100 times do end suspend(4) drop_current() return 5\n"
                    "end");
    for (int round = 0; round < 6; round++) {
        if (round == 3) CHECK(SunyResume(suny, current, NULL, 10) == SUNY_PAUSED);
        CHECK(SunyResume(suny, current, NULL, round == 2 ? 10 : 0) == (round < 5 ? SUNY_SUSPENDED : SUNY_OK));
        CHECK(ValueOf(Sframe_true_pop(suny->frame)) == round && destroyed == (round >= 2));
    }
    current = start("function() do loop do suspend(0) suspend(1) loop 1000 times do end end end");
    for (int round = 0; round < 3; round++) {
        CHECK(SunyResume(suny, current, NULL, round == 1 ? 10 : 0) == SUNY_SUSPENDED && Sframe_true_pop(suny->frame));
    }
    release(current);

    /* A native's resume is a part of the run that it is in, and gets no fresh steps. */
    SunySetStepLimit(suny, 5000);
    CHECK_FAILS(suny, "t = task(function() do loop do suspend(1) end end) loop 5000 times do resume_other(t) end",
                SUNY_LIMIT, "step limit");
    SunySetStepLimit(suny, 0);
    while (suny->frame->f_stack_index > 0) Sframe_true_pop(suny->frame);
}

static void check_reloading(void) {
    write_file("reloaded.suny", "function waits() do return wait_for(1) + 1 end");
    CHECK(SunyEvalFile(suny, "reloaded.suny") == SUNY_OK);
    struct Sobj *function = SunyGetGlobal(suny, "waits"), *task = start("waits");
    CHECK(SunyResume(suny, task, NULL, 0) == SUNY_SUSPENDED);
    write_file("reloaded.suny", "function waits(a, b) do return a * b end");
    CHECK(SunyReload(suny, "reloaded.suny") == SUNY_OK && SunyReload(suny, NULL) != SUNY_OK);
    CHECK(SunyResume(suny, task, Sframe_true_pop(suny->frame), 0) == SUNY_OK);
    CHECK(SunyCall(suny, function, (Sframe_push_number(suny->frame, 21), 2)) == SUNY_OK);
    CHECK_SHOWS(Sframe_true_pop(suny->frame), "42");
    release(task);
    remove("reloaded.suny");
}

static void check_slices(void) {
    /* C has seen these, so their items are in its arrays. */
    RUN(suny, "function knot() do let m = {'l': range(600)} push(m['l'], m) count(m) return m end kept = knot() lost = "
              "weak(knot())");
    size_t freed = 0;
    for (int slice = 0; slice < 2000; slice++) freed += SunyCollectStep(suny, 50);
    RUN(suny, "assert(lost() is null and kept['l'][600] is kept)");
    CHECK(freed >= 2 && SunyCollectStep(NULL, 1) == 0);
    SunySetCollector(suny, 1);
    RUN(suny, "lost = weak(knot()) loop 30 times do knot() end assert(lost() is null)");
}

static void register_all(void) {
    SunyRegister(suny, "wait_for", wait_for, NULL);
    SunyRegister(suny, "wait_late", wait_late, NULL);
    SunyRegister(suny, "count", count, NULL);
    SunyRegister(suny, "pass_on", pass_on, NULL);
    SunyRegister(suny, "call_directly", call_directly, NULL);
    SunyRegister(suny, "resume_other", resume_other, NULL);
    SunyRegister(suny, "free_instance", free_instance, NULL);
}

int main(void) {
    suny = SunyNew();
    register_all();
    check_natives();
    check_other_instances();
    check_values();
    check_usual_resumes();
    check_reloading();
    check_slices();

    /* A reset, and then the end, while tasks wait or are paused. */
    for (int ends = 0; ends < 2; ends++) {
        struct Sobj *waiting = start("function() do defer print('never') wait_for([1]) end");
        struct Sobj *paused = start("function() do resume(task(function() do loop do end end)) end");
        CHECK(SunyResume(suny, waiting, NULL, 0) == SUNY_SUSPENDED && SunyResume(suny, paused, NULL, 9) == SUNY_PAUSED);
        capture();
        ends ? SunyFree(suny) : SunyReset(suny);
        CHECK_TEXT(captured(), "");
        if (!ends) {
            register_all();
            CHECK(SunyResume(suny, waiting, NULL, 0) == SUNY_RUNTIME_ERROR);
            /* The collector was on. */
            RUN(suny, "loop 20000 times do l = [] push(l, l) end assert(gc_stats()['objects'] >= 20000)");
        }
        _SUNYDECREF(waiting), _SUNYDECREF(paused);
        Sobj_free(waiting), Sobj_free(paused);
    }
    return 0;
}
