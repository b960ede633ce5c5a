// Part of Suny.hpp: the C interface, under names that stay in a namespace. Suny.h would bring CSuny's loose ones.
// The structs are the starts of those in Suny.h, whose layouts are fixed.
#ifndef SUNY_HPP_C
#define SUNY_HPP_C

#include <cstddef>
#include <cstdint>

// A function of the library, declared so that it cannot clash with its declaration in Suny.h.
#ifdef __GNUC__
#define SUNY_HPP_QUOTED(text) #text
#define SUNY_HPP_LABEL(prefix, name) SUNY_HPP_QUOTED(prefix) #name
#define SUNY_HPP_IMPORT(result, name, ...) result name(__VA_ARGS__) __asm__(SUNY_HPP_LABEL(__USER_LABEL_PREFIX__, name))
#else
#define SUNY_HPP_IMPORT(result, name, ...)                                \
    extern "C" result SunyHpp##name(__VA_ARGS__);                         \
    __pragma(comment(linker, "/alternatename:SunyHpp" #name "=" #name))   \
    inline constexpr auto name = &SunyHpp##name
#endif

namespace suny::c {

enum Kind : int {
    number = 0, native = 2, string = 4, map = 5, character = 6, list = 7, userdata = 8, instance = 9, closure = 11,
    truth = 12, falsehood = 13, function = 14, null = 15, tuple = 17, generator = 18, module = 19, task = 20,
};

enum Status : int { ok = 0, suspended = 7, paused = 8 };

struct Object {
    int references;
    Kind kind;
    const double *number;
};

struct Frame {
    const void *unused[3];
    Object **stack;
    int count;
};

struct Pool {
    Object **objects;
    int room, count;
};

struct Instance {
    Frame *frame;
    const void *unused[2];
    Pool *pool;
};

struct Type {
    const char *name;
    void (*destroy)(void *data);
};

using Native = Object *(*)(Frame *);

SUNY_HPP_IMPORT(Instance *, SunyNew, void);
SUNY_HPP_IMPORT(void, SunyFree, Instance *);
SUNY_HPP_IMPORT(int, SunyEval, Instance *, const char *, const char *);
SUNY_HPP_IMPORT(int, SunyEvalExpression, Instance *, const char *, const char *);
SUNY_HPP_IMPORT(int, SunyEvalFile, Instance *, const char *);
SUNY_HPP_IMPORT(int, SunyReload, Instance *, const char *);
SUNY_HPP_IMPORT(int, SunyDebug, Instance *, const char *, int);
SUNY_HPP_IMPORT(int, SunyCall, Instance *, Object *, int);
SUNY_HPP_IMPORT(Object *, SunyGetGlobal, Instance *, const char *);
SUNY_HPP_IMPORT(int, SunySetGlobal, Instance *, const char *, Object *);
SUNY_HPP_IMPORT(int, SunyRegister, Instance *, const char *, Native, void *);
SUNY_HPP_IMPORT(Object *, SunyDefineModule, Instance *, const char *);

SUNY_HPP_IMPORT(const char *, SunyLastError, Instance *);
SUNY_HPP_IMPORT(const char *, SunyErrorMessage, Instance *);
SUNY_HPP_IMPORT(const char *, SunyErrorFile, Instance *);
SUNY_HPP_IMPORT(int, SunyErrorLine, Instance *);
SUNY_HPP_IMPORT(int, SunyErrorStatus, Instance *);
SUNY_HPP_IMPORT(int, SunyExitCode, Instance *);

SUNY_HPP_IMPORT(Object *, SunyGetAttribute, Instance *, Object *, const char *);
SUNY_HPP_IMPORT(int, SunySetAttribute, Instance *, Object *, const char *, Object *);
SUNY_HPP_IMPORT(Object *, SunyGetItem, Instance *, Object *, Object *);
SUNY_HPP_IMPORT(int, SunySetItem, Instance *, Object *, Object *, Object *);
SUNY_HPP_IMPORT(int, SunyNext, Instance *, Object *, std::size_t *, Object **, Object **);

SUNY_HPP_IMPORT(Object *, SunyMakeFunction, Instance *, const char *, Native, void *);
SUNY_HPP_IMPORT(void *, Sframe_context, Frame *);
SUNY_HPP_IMPORT(Object *, SunyFail, Frame *, const char *);
SUNY_HPP_IMPORT(Object *, SunyFailAgain, Frame *);
SUNY_HPP_IMPORT(Object *, SunySuspend, Frame *, Object *);

SUNY_HPP_IMPORT(Object *, SunyMakeUserdata, const Type *, void *);
SUNY_HPP_IMPORT(void *, SunyToUserdata, Object *, const Type *);
SUNY_HPP_IMPORT(const Type *, SunyTypeOf, Object *);
SUNY_HPP_IMPORT(int, SunyDefineMethod, Instance *, const Type *, const char *, Native, void *);
SUNY_HPP_IMPORT(int, SunyDefineProperty, Instance *, const Type *, const char *, Native, Native, void *);
SUNY_HPP_IMPORT(int, SunySetHeld, Instance *, Object *, int, Object *);
SUNY_HPP_IMPORT(Object *, SunyGetHeld, Instance *, Object *, int);
SUNY_HPP_IMPORT(int, SunyInvalidate, Object *);

SUNY_HPP_IMPORT(Object *, SunyNewTask, Instance *, Object *, int);
SUNY_HPP_IMPORT(int, SunyResume, Instance *, Object *, Object *, std::uint64_t);
SUNY_HPP_IMPORT(int, SunyResumeWithError, Instance *, Object *, const char *, std::uint64_t);

SUNY_HPP_IMPORT(void, SunySetOutput, Instance *, void (*)(void *, const char *, std::size_t), void *);
SUNY_HPP_IMPORT(void, SunySetModuleLoader, Instance *, const char *(*)(void *, const char *), void *);
SUNY_HPP_IMPORT(void, SunyInterrupt, Instance *);
SUNY_HPP_IMPORT(void, SunySetMemoryLimit, Instance *, std::size_t);
SUNY_HPP_IMPORT(void, SunySetStepLimit, Instance *, std::uint64_t);
SUNY_HPP_IMPORT(void, SunySetDepthLimit, Instance *, int);
SUNY_HPP_IMPORT(void, SunySetPermissions, Instance *, unsigned);
SUNY_HPP_IMPORT(std::size_t, SunyMemoryUsed, Instance *);
SUNY_HPP_IMPORT(std::size_t, SunyCollectCycles, Instance *);
SUNY_HPP_IMPORT(std::size_t, SunyCollectStep, Instance *, std::uint64_t);
SUNY_HPP_IMPORT(void, SunySetJit, Instance *, int);
SUNY_HPP_IMPORT(void, SunySetCollector, Instance *, int);

SUNY_HPP_IMPORT(Object *, Sobj_make_null, void);
SUNY_HPP_IMPORT(Object *, Sobj_make_bool, int);
SUNY_HPP_IMPORT(Object *, Sobj_make_number, double);
SUNY_HPP_IMPORT(Object *, Sobj_make_string, const char *, int);
SUNY_HPP_IMPORT(Object *, Sobj_make_type, Kind);
SUNY_HPP_IMPORT(const char *, SunyToString, Object *, std::size_t *);
SUNY_HPP_IMPORT(int, Sobj_free, Object *);
SUNY_HPP_IMPORT(int, MOVETOGC, Object *, Pool *);
SUNY_HPP_IMPORT(void, Sgc_collect, Pool *);
SUNY_HPP_IMPORT(Object *, Sframe_push, Frame *, Object *);
SUNY_HPP_IMPORT(Frame *, Sframe_push_number, Frame *, double);
SUNY_HPP_IMPORT(Object *, Sframe_true_pop, Frame *);

} // namespace suny::c

#undef SUNY_HPP_QUOTED
#undef SUNY_HPP_LABEL
#undef SUNY_HPP_IMPORT

#endif
