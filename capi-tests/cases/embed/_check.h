// Shared by the hosts of this folder.
#include <Suny/Suny.h>

static inline const char *status_name(int status) {
    static const char *const names[] = {
        "ok", "syntax error", "runtime error", "exited", "interrupted", "limit", "internal error",
    };
    return status >= SUNY_OK && status <= SUNY_INTERNAL_ERROR ? names[status] : "no status";
}

static inline int eval(struct Suny *suny, const char *source) { return SunyEval(suny, source, "case"); }

// Runs what must succeed.
static inline void run(struct Suny *suny, const char *source) {
    if (eval(suny, source) != SUNY_OK) printf("unexpected: %s\n", SunyLastError(suny));
}

// The text if the last report holds it, else the report.
static inline const char *reported(struct Suny *suny, const char *text) {
    const char *report = SunyLastError(suny);
    return strstr(report, text) ? text : report;
}

static inline void fails(struct Suny *suny, const char *source, const char *text) {
    int status = eval(suny, source);
    printf("%s: %s\n", status_name(status), reported(suny, text));
}

// For a failure whose status is not promised.
static inline void fails_somehow(struct Suny *suny, const char *source, const char *text) {
    int status = eval(suny, source);
    int failed = status == SUNY_SYNTAX_ERROR || status == SUNY_RUNTIME_ERROR || status == SUNY_LIMIT;
    printf("%s: %s\n", failed ? "failed" : status_name(status), reported(suny, text));
}

// call(f, ...) calls f from C with the other arguments.
static inline struct Sobj *call_back(struct Sframe *frame) {
    return Sframe_pop(Svm_call_function(frame, frame->f_stack[0]));
}

static inline int count_down(struct Sobj *self) {
    --*(int *)get_userdata(self);
    return 0;
}

// token() makes a userdata; the int in the context counts those that live.
static inline struct Sobj *make_token(struct Sframe *frame) {
    int *alive = Sframe_context(frame);
    struct Sobj *token = Sobj_make_userdata(alive);
    token->meta = Smeta_new();
    token->meta->mm_free = count_down;
    ++*alive;
    return token;
}

// Collects a script's output.
struct Capture {
    char text[256];
    size_t size;
};

static inline void capture(void *context, const char *text, size_t size) {
    struct Capture *into = context;
    if (into->size + size < sizeof into->text) memcpy(into->text + into->size, text, size);
    into->size += size;
}
