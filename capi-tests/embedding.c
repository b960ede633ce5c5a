/* The interface for new hosts. */
#include <locale.h>

#include "harness.h"

static void statuses(struct Suny *suny) {
    capture();
    CHECK(SunyEval(suny, "x = 1\ny = (", "broken") == SUNY_SYNTAX_ERROR);
    CHECK(SunyEval(suny, "x = 1\n  prnt(x)", "typo") == SUNY_RUNTIME_ERROR);
    CHECK_TEXT(SunyErrorMessage(suny), "prnt is not defined");
    CHECK_TEXT(SunyErrorFile(suny), "typo");
    CHECK(SunyErrorLine(suny) == 2 && SunyErrorColumn(suny) == 3);
    CHECK_HOLDS(SunyLastError(suny), "did you mean 'print'?");
    CHECK(SunyEval(suny, "exit(4)", "leaving") == SUNY_EXITED && SunyExitCode(suny) == 4);
    RUN(suny, "assert(x == 1)");
    CHECK_TEXT(SunyLastError(suny), "");
    CHECK_TEXT(captured(), "");
}

static void calls_and_attributes(struct Suny *suny) {
    RUN(suny, "class Counter do count = 0 function add(self, n) do self.count += n return self.count end end c = Counter()");
    CHECK(SunySetAttribute(suny, SunyGetGlobal(suny, "c"), "count", Svalue(40)) == 0);
    Sframe_push_number(suny->frame, 2);
    CHECK(SunyCall(suny, SunyGetAttribute(suny, SunyGetGlobal(suny, "c"), "add"), 1) == SUNY_OK);
    CHECK(SunyCallGlobal(suny, "string", 1) == SUNY_OK);

    size_t size;
    double number;
    int truth;
    struct Sobj *result = Sframe_true_pop(suny->frame);
    CHECK(same_string(SunyToString(result, &size), "42") && size == 2);
    CHECK(!SunyToNumber(result, &number) && !SunyToBool(result, &truth) && !SunyToString(NULL, NULL));
    CHECK(SunyToNumber(SunyGetGlobal(suny, "x"), &number) && number == 1);

    Sframe_push_null(suny->frame);
    CHECK(SunyCallGlobal(suny, "size", 1) == SUNY_RUNTIME_ERROR && suny->frame->f_stack_index == 0);
    CHECK(SunyGetGlobal(suny, "unset") == NULL && SunyGetAttribute(suny, SunyGetGlobal(suny, "c"), "unset") == NULL);
    CHECK_HOLDS(SunyErrorMessage(suny), "Counter has no attribute 'unset'");
}

static struct Sobj *note(struct Sframe *frame) {
    size_t size;
    const char *text = SunyCheckString(frame, 0, &size);
    if (size == 0) SunyRaise("100% empty");
    strcat(Sframe_context(frame), text);
    return NULL;
}

static void gather(void *buffer, const char *text, size_t size) {
    strncat(buffer, text, size);
}

static const char *supply(void *source, const char *name) {
    return same_string(name, "supplied") ? source : NULL;
}

static void callbacks(struct Suny *suny) {
    char notes[64] = "";
    CHECK(SunyRegister(suny, "note", note, notes) == 0);
    SunySetOutput(suny, gather, notes);
    SunySetModuleLoader(suny, supply, "word = 'b'");
    RUN(suny, "import supplied note('a') print(supplied.word, 0.5, float('1.5'))");
    CHECK_TEXT(notes, "ab 0.5 1.5\n");
    CHECK_FAILS(suny, "note('')", SUNY_RUNTIME_ERROR, "100% empty");
    CHECK_FAILS(suny, "note(1)", SUNY_RUNTIME_ERROR, "note: argument 1 must be a string");
    SunySetOutput(suny, NULL, NULL);
}

static struct Sobj *try_and_go_on(struct Sframe *frame) {
    CHECK_FAILS((struct Suny *)Sframe_context(frame), "missing", SUNY_RUNTIME_ERROR, "missing");
    return NULL;
}

static void no_error_after_a_success(struct Suny *suny) {
    SunyRegister(suny, "attempt", try_and_go_on, suny);
    RUN(suny, "function work() do attempt() return 1 end work()");
    CHECK_TEXT(SunyErrorMessage(suny), "");
    CHECK(SunyCallGlobal(suny, "work", 0) == SUNY_OK && SunyErrorLine(suny) == 0);
    Svm_call_function(suny->frame, SunyGetGlobal(suny, "work"));
    CHECK_TEXT(SunyLastError(suny), "");
    SframeRunString("work()", suny);
    CHECK_TEXT(SunyLastError(suny), "");
}

static struct Sobj *push_for_the_host(struct Sframe *frame) {
    Sframe_push_number(((struct Suny *)Sframe_context(frame))->frame, -1);
    return NULL;
}

/* A result takes its argument's place, unless a native has filled that. */
static void results_find_room(void) {
    enum { CALLS = 300 };
    struct Suny *suny = SunyNew();
    SunyRegister(suny, "crowd", push_for_the_host, suny);
    RUN(suny, "function next(n) do crowd() return n + 1 end");
    struct Sobj *next = SunyGetGlobal(suny, "next");
    _SUNYINCREF(next);
    Sframe_push_number(suny->frame, 0);
    for (int i = 0; i < CALLS; i++) {
        Sframe_push_number(suny->frame, ValueOf(Sframe_true_pop(suny->frame)));
        CHECK(SunyCall(suny, next, 1) == SUNY_OK);
        CHECK(suny->frame->f_stack_index <= suny->frame->f_stack_size);
    }
    CHECK(ValueOf(Sframe_true_pop(suny->frame)) == CALLS && suny->frame->f_stack_index == CALLS);
    _SUNYDECREF(next);
    MOVETOGC(next, suny->frame->gc_pool);
    SunyFree(suny);
}

static void limits(struct Suny *suny) {
    SunySetStepLimit(suny, 1000000);
    SunySetMemoryLimit(suny, 1 << 20);
    SunySetDepthLimit(suny, 50);
    SunySetPermissions(suny, SUNY_ALLOW_FILES);
    SunyReset(suny);
    CHECK(SunyGetGlobal(suny, "x") == NULL);
    CHECK_FAILS(suny, "try do loop do end catch do end", SUNY_LIMIT, "step limit");
    CHECK_FAILS(suny, "all = [] loop do push(all, [0] * 100) end", SUNY_LIMIT, "memory limit");
    CHECK(SunyMemoryUsed(suny) <= 1 << 20);
    RUN(suny, "all = null");
    CHECK_FAILS(suny, "let f(n) = n == 0 or f(n - 1)\nf(49) f(50)", SUNY_RUNTIME_ERROR, "stack overflow");
    CHECK_FAILS(suny, "import fs system('true')", SUNY_RUNTIME_ERROR, "system is not permitted");
    CHECK_FAILS(suny, "import first", SUNY_RUNTIME_ERROR, "not permitted");
    RUN(suny, "ring = [] push(ring, ring) ring = null");
    CHECK(SunyCollectCycles(suny) == 1);
}

int main(void) {
    /* One with a decimal comma, if the system has it. */
    setlocale(LC_ALL, "de_DE.UTF-8");
    CHECK(atoi(SunyVersion()) >= 1);
    struct Suny *suny = SunyNew();
    statuses(suny);
    calls_and_attributes(suny);
    callbacks(suny);
    no_error_after_a_success(suny);
    results_find_room();
    limits(suny);

    RUN(suny, "outliving = ['text', print]");
    struct Sobj *retained = SunyGetGlobal(suny, "outliving");
    _SUNYINCREF(retained);
    SunyFree(suny);
    _SUNYDECREF(retained);
    Sobj_free(retained);
    return 0;
}
