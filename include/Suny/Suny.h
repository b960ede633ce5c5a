/* The C interface of libSuny. Generated from the library's source by `make header`; do not edit.
 *
 * Pointers. Each one that you pass is NULL or valid. NULL, or an object of the wrong type, is a reported
 * error. An instance and its objects are used by one thread at a time.
 *
 * Ownership. A new object has `ref` 0, and is yours until you push, store, return or free it. A "borrowed"
 * one stays as long as what it came from; to keep it longer, retain it with _SUNYINCREF, and later release
 * it with _SUNYDECREF and MOVETOGC.
 *
 * Failures. The functions from SunyFree on give a status and record a report. Any other function that fails
 * inside a native or a hook raises a script error and does not return. Outside one, it prints the error,
 * records it for SunyLastError, and gives a harmless value: non-zero, the frame, NULL, a null object, or a
 * slot that holds one. An `int` result with no stated meaning is 0 on success.
 *
 * Unwinding. An error that is raised inside a native or a hook, by SunyRaise, __ERROR or a function that fails,
 * unwinds through your code. That code needs unwind tables, or the process aborts. Compilers make them by
 * default: do not pass -fno-asynchronous-unwind-tables or -fno-unwind-tables, or strip .eh_frame.
 */
#ifndef SUNY_H
#define SUNY_H

/* Some hosts include this file inside extern "C", where C++'s own headers must not be. */
#ifdef __cplusplus
extern "C++" {
#endif
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#if !defined(_WIN32) || defined(__MINGW32__)
#include <sys/stat.h>
#include <unistd.h>
#endif
#ifndef _WIN32
#include <dlfcn.h>
#endif
/* Code for CSuny counts on this one. Define SUNY_NO_WINDOWS_H if its names clash with yours. */
#if defined(__MINGW32__) && !defined(SUNY_NO_WINDOWS_H)
#include <windows.h>
/* These mean nothing since 16-bit Windows, and would swallow a variable's name. */
#undef far
#undef near
#undef FAR
#undef NEAR
#define FAR
#define NEAR
#endif
#ifdef __cplusplus
}
#endif

#ifdef _WIN32
#define SUNY_API __declspec(dllexport)
#define SUNY_LOCAL
#else
#define SUNY_API __attribute__((visibility("default")))
#define SUNY_LOCAL __attribute__((visibility("hidden")))
#endif

#ifdef __GNUC__
#define SUNY_NORETURN __attribute__((__noreturn__))
#else
#define SUNY_NORETURN
#endif

/* The version of the language and of CSuny's interface. SunyVersion gives the library's. */
#define SUNY_VERSION "1.1"

typedef double Number_t;
typedef uint64_t hash_t;
typedef unsigned char byte_t;
typedef int address_t;
typedef void *SUNY_MODULE;
typedef void *SUNY_FUNCTION;

struct Sframe;
struct Sobj;
struct Stable;


// `fs`, `include`, and modules in source files.
#define SUNY_ALLOW_FILES 1

// `system`, `os` and `read`.
#define SUNY_ALLOW_PROCESS 2

// `import` and `load` of native libraries.
#define SUNY_ALLOW_NATIVE 4

// What an object is. An instance is a `CLASS_OBJ`, a character a `STRING_OBJ`, and a function that was
// made inside another a `CLOSURE_OBJ`.
enum Sobj_t {
    NUMBER_OBJ,
    GLOBAL_OBJ,
    BUILTIN_OBJ,
    LOCAL_OBJ,
    STRING_OBJ,
    MAP_OBJ,
    CHAR_OBJ,
    LIST_OBJ,
    USER_DATA_OBJ,
    CLASS_OBJ,
    INSTANCE_OBJ,
    CLOSURE_OBJ,
    TRUE_OBJ,
    FALSE_OBJ,
    FUNC_OBJ,
    NULL_OBJ,
    NONE,
    SUNY_TUPLE_OBJ,
    SUNY_GENERATOR_OBJ,
    SUNY_MODULE_OBJ,
    SUNY_TASK_OBJ,
};

// How a run or a call has ended.
enum SunyStatus {
    SUNY_OK,
    // A source or a bytecode file could not be compiled.
    SUNY_SYNTAX_ERROR,
    // An error that no script caught. Stack overflow and refusals are of this kind.
    SUNY_RUNTIME_ERROR,
    // The script called `exit`.
    SUNY_EXITED,
    SUNY_INTERRUPTED,
    // The memory or the step limit was reached.
    SUNY_LIMIT,
    SUNY_INTERNAL_ERROR,
    // The task waits, and its value has been pushed.
    SUNY_SUSPENDED,
    // The task has used up its budget.
    SUNY_PAUSED,
};

// A program, from `Sparser_parse_program`.
struct Sast;

struct Sbool;

struct Sclass;

struct Senvi;

struct Sfunc;

struct Slabel_map;

// A parser, from `Sparser_init`.
struct Sparser;

// The names of an instance's globals. One that is joined to a frame is freed with it.
struct Stable;

// A number; 1 for true, and 0 for anything else.
struct Svalue {
    double value;
};

// `size` bytes, and a NUL after them.
struct Sstr {
    char *string;
    int size;
    // Not 0 if an object owns it.
    int is_owned;
};

// A list's items. A script works on this very array.
struct Slist {
    struct Sobj **array;
    int count;
    int capacity;
};

// A userdata's pointer. The runtime never frees `data`.
struct Suserdata {
    void *data;
    // Not 0 if an object owns it.
    int is_owned;
};

// An entry in the chain of bucket `hash & (capacity - 1)`.
struct Shash_entry {
    struct Sobj *key;
    struct Sobj *value;
    uint64_t hash;
    struct Shash_entry *next;
};

// A map, for reading; change it through functions. `capacity` is a power of two.
struct Shashmap {
    struct Shash_entry **buckets;
    int capacity;
    int count;
};

// An object's parts. The one for its type is set.
struct Stype {
    struct Sfunc *f_func;
    struct Sstr *f_str;
    struct Sclass *f_class;
    struct Slist *f_list;
    struct Sbool *f_bool;
    struct Suserdata *f_userdata;
    struct Shashmap *f_hashmap;
};

// What a native was registered with. `args_size` is never enforced.
struct Sc_api_func {
    void *func;
    char *name;
    int address;
    int args_size;
};

// A compiled program: `size` bytes, the same as a bytecode file's.
struct Scode {
    int size;
    int capacity;
    unsigned char *code;
};

// Objects that wait to be freed, unless they are retained meanwhile.
struct Garbage_pool {
    struct Sobj **garbage_pool;
    int pool_size;
    int pool_index;
};

// A compiler. Set `frame` to join it to an instance.
struct ScompilerUnit {
    char reserved[8224];
    struct Sframe *frame;
    // The table that it last compiled with.
    struct Stable *last_table;
};

// A stack of objects, and the way to an instance. `f_stack_index` is the number of items. The local,
// global and constant arrays hold the slots that C has stored or loaded through this frame.
struct Sframe {
    int f_code_index;
    struct Scode *f_code;
    struct Slabel_map *f_label_map;
    struct Sobj **f_stack;
    int f_stack_index;
    int f_stack_size;
    struct Sobj **f_locals;
    int f_locals_index;
    int f_locals_size;
    struct Sobj **f_globals;
    int f_globals_index;
    int f_globals_size;
    struct Garbage_pool *gc_pool;
    struct ScompilerUnit *compiler;
    struct Stable *table;
    struct Sobj *f_obj;
    struct Senvi *envi;
    struct Sframe *parent;
    int GC_THRESHOLD;
    // In a native's frame, the line of the call.
    int code_line;
    struct Sobj **f_consts;
    int f_const_index;
    int f_const_size;
    struct Sobj **f_heaps;
    int f_heap_index;
    int f_heap_size;
};

// A userdata's hooks; any may be NULL. Arithmetic and comparisons get `(left, right)`, and `mm_call` the
// object and a list of the arguments. `mm_tostring` returns a string, or prints and returns its argument.
// `mm_free` runs once.
struct Smeta {
    struct Sobj *(*mm_add)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_sub)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_mul)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_div)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_eq)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_ne)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_gt)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_ge)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_lt)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_le)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_call)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_index)(struct Sobj*, struct Sobj*);
    struct Sobj *(*mm_tostring)(struct Sobj*);
    struct Sobj *(*mm_type)(struct Sobj*);
    int (*mm_store_item)(struct Sobj*, struct Sobj*, struct Sobj*);
    int (*mm_free)(struct Sobj*);
    struct Smeta *prev;
    struct Sobj *meta_f_add;
    struct Sobj *meta_f_sub;
    struct Sobj *meta_f_mul;
    struct Sobj *meta_f_div;
    struct Sobj *meta_f_eq;
    struct Sobj *meta_f_ne;
    struct Sobj *meta_f_gt;
    struct Sobj *meta_f_ge;
    struct Sobj *meta_f_lt;
    struct Sobj *meta_f_le;
    struct Sobj *meta_f_call;
    struct Sobj *meta_f_index;
    struct Sobj *meta_f_tostring;
    struct Sobj *meta_f_type;
    int is_meta_class;
    struct Sframe *frame;
};

// The manual's way to an object's count.
struct Sgc_header {
    int ref_count;
};

// A value. A new one has `ref` 0; each stack, list, map or slot that holds it adds 1.
struct Sobj {
    int ref;
    enum Sobj_t type;
    // Never NULL.
    struct Svalue *value;
    struct Stype *f_type;
    int address;
    // A slot's value.
    struct Sobj *f_value;
    struct Sc_api_func *c_api_func;
    int is_global;
    int is_local;
    int is_closure;
    int is_return;
    int is_extends;
    int is_shared;
    // A userdata's hooks, or NULL. They are freed with the object.
    struct Smeta *meta;
    struct Sobj *prev;
    // `gc->ref_count` is `ref`.
    struct Sgc_header *gc;
};

// A global's name and address. It belongs to its table.
struct Ssymbol {
    char *name;
    int address;
    int args_size;
    int func_tag;
    char *func_name;
    int is_closure;
    int is_attribute;
    int is_argument;
    int is_global;
    int is_local;
    int is_function;
    int is_class;
};

// An instance. The host sets `file` for `SunyRunFile`, and keeps owning that text.
struct Suny {
    struct Sframe *frame;
    struct ScompilerUnit *compiler;
    struct Stable *table;
    struct Garbage_pool *gc_pool;
    struct Scode *code;
    char *file;
};

// A file's name, and its text or its bytecode.
struct SZIO {
    char *file;
    char *buffer;
    int size;
    char **folders;
    int nf;
    int maxf;
    unsigned char *bytecode;
    int bytecode_size;
};

// A source on its way to the parser. Set `file` to give it a name and a folder.
struct Slexer {
    char reserved[840];
    struct SZIO *file;
    // Its own copy of the source.
    char *text;
};

// A type of userdata, known by this struct's address, so it must outlive its objects.
struct SunyType {
    // What `type` gives for its objects.
    const char *name;
    // Runs once for each object, with its data; may be NULL.
    void (*destroy)(void *data);
};

// A native function. Its frame holds the call's arguments, the last on top. NULL as a result is null.
typedef struct Sobj *(*builtin_func)(struct Sframe *frame);

// The type of an extension's `Smain`.
typedef struct Sframe *(*main_func)(struct Sframe *frame, struct Stable *table);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// A new null object. To build another by hand, set its `type`, its `f_type` and that one's part.
struct Sobj *Sobj_new(void);

// A new null object.
struct Sobj *Sobj_make_null(void);

// A new `true`.
struct Sobj *Sobj_make_true(void);

// A new `false`.
struct Sobj *Sobj_make_false(void);

// A new `false` for 0, else a new `true`.
struct Sobj *Sobj_make_bool(int truth);

// A new number.
struct Sobj *Sobj_make_number(double number);

// A new string of one byte.
struct Sobj *Sobj_make_char(char byte);

// A new string with a copy of `size` bytes.
struct Sobj *Sobj_make_string(const char *text, int size);

// A new string that takes over `text`.
struct Sobj *Sobj_make_string_object(struct Sstr *text);

// A new list that takes over `list`; if an object has that already, that object.
struct Sobj *Sobj_make_list(struct Slist *list);

// A new userdata with no hooks. `data` stays yours.
struct Sobj *Sobj_make_userdata(void *data);

// A new object of a type: 0, or an empty string, list, map or userdata.
struct Sobj *Sobj_make_type(enum Sobj_t kind);

// A new object with the same content. A list's or a map's items are shared, and so is a userdata's data.
struct Sobj *Sobj_shallow_copy(struct Sobj *original);

// A new object, as the built-in `copy` makes it.
struct Sobj *Sobj_deep_copy(struct Sobj *original);

// The value of a number; 1 or 0 for a bool. Any other type is an error.
double Sobj_to_number(struct Sobj *number);

// The part of `f_type` for `kind`, which is NULL on an object of another type; `f_value` for a slot's
// type; else `value`. It is borrowed.
void *Sobj_get_obj(struct Sobj *whole, enum Sobj_t kind);

// Prints an object as `puts` does.
int Sio_write(struct Sobj *printed);

// An object's text, as the built-in `string` gives it. You `free` it.
char *Sio_sprintf(struct Sobj *printed);

// Adds 1 to `ref`: the object stays, at this address, until you release it.
void _SUNYINREF(struct Sobj *object);

// Takes 1 from `ref`, and frees nothing. `MOVETOGC` follows.
void _SUNYDEREF(struct Sobj *object);

// Gives an object up. If its `ref` is still below 1 when the native returns, or outside one at the next
// run, call or `Sgc_collect`, it is freed. Until then it can be read. A NULL object is ignored.
int MOVETOGC(struct Sobj *object, struct Garbage_pool *pool);

// As `MOVETOGC`; gives the pool.
struct Garbage_pool *Sgc_push_garbage_obj(struct Garbage_pool *pool, struct Sobj *object);

// A new pool, which you free, unless you make it a frame's `gc_pool`.
struct Garbage_pool *Sgc_new_pool(void);

// Frees now the pool's objects whose `ref` is below 1. In a native, only those that it has put there.
void Sgc_collect(struct Garbage_pool *pool);

// Collects a pool and frees it. An instance's pool is only collected: it goes with the instance.
int Sgc_free_pool(struct Garbage_pool *pool);

// Frees an object of your own now, with what only it holds. On one that a frame or a container has, or has
// just had, it acts as `MOVETOGC`. NULL and slots are ignored.
int Sobj_free(struct Sobj *object);

// `Sobj_free` on `count` objects, then frees the array.
int Sobj_free_objs(struct Sobj **objects, int count);

// A new number part, 0. The object that gets it frees it.
struct Svalue *Svalue_new(void);

// A new set of parts, all NULL. The object that gets it frees it, and its part.
struct Stype *Stype_new(void);

// Frees what `Stype_new` gave, if no object has it. The parts in it stay yours.
int Stype_free(struct Stype *parts);

// A new userdata part, with NULL for its data.
struct Suserdata *Suserdata_new(void);

// A new userdata part. The object that gets it frees it, but never `data`.
struct Suserdata *Suserdata_set(void *data);

// Frees a userdata part, unless an object has it. Its data stays yours.
int Suserdata_free(struct Suserdata *userdata);

// A new set of hooks, all NULL. The object that gets it frees it, so each object needs its own.
struct Smeta *Smeta_new(void);

// Sets a hook, and gives the object its hooks first if it has none. The names are `__add__ __sub__ __mul__
// __div__ __eq__ __ne__ __gt__ __ge__ __lt__ __le__ __call__ __index__ __store__ __tostring__ __type__ __free__`.
void Smeta_set(struct Sobj *owner, const char *name, void *hook);

// Gives an object these hooks, which it takes over, and frees those that it had. Gives `meta`.
struct Smeta *Sobj_set_meta(struct Sobj *owner, struct Smeta *meta);

// The hook of that name, or NULL.
void *Sobj_get_metamethod(struct Sobj *owner, const char *name);

// A new object for `left + right`.
struct Sobj *Seval_add(struct Sobj *left, struct Sobj *right);

// A new object for `left - right`.
struct Sobj *Seval_sub(struct Sobj *left, struct Sobj *right);

// A new object for `left * right`.
struct Sobj *Seval_mul(struct Sobj *left, struct Sobj *right);

// A new object for `left / right`.
struct Sobj *Seval_div(struct Sobj *left, struct Sobj *right);

// A new object for `left % right`.
struct Sobj *Seval_mod(struct Sobj *left, struct Sobj *right);

// A new object for `left > right`.
struct Sobj *Seval_bigger(struct Sobj *left, struct Sobj *right);

// A new object for `left < right`.
struct Sobj *Seval_smaller(struct Sobj *left, struct Sobj *right);

// A new object for `left == right`.
struct Sobj *Seval_equal(struct Sobj *left, struct Sobj *right);

// A new object for `left != right`.
struct Sobj *Seval_not_equal(struct Sobj *left, struct Sobj *right);

// A new object for `left >= right`.
struct Sobj *Seval_bigger_and_equal(struct Sobj *left, struct Sobj *right);

// A new object for `left <= right`.
struct Sobj *Seval_smaller_and_equal(struct Sobj *left, struct Sobj *right);

// Pops `right`, then `left`, and pushes `left + right`.
int Seval_evaluate_add(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left - right`.
int Seval_evaluate_sub(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left * right`.
int Seval_evaluate_mul(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left / right`.
int Seval_evaluate_div(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left % right`.
int Seval_evaluate_mod(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left > right`.
int Seval_evaluate_bigger(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left < right`.
int Seval_evaluate_smaller(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left == right`.
int Seval_evaluate_equal(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left != right`.
int Seval_evaluate_not_equal(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left >= right`.
int Seval_evaluate_bigger_and_equal(struct Sframe *frame);

// Pops `right`, then `left`, and pushes `left <= right`.
int Seval_evaluate_smaller_and_equal(struct Sframe *frame);

// Whether `left op right`, for one of `CMP_GT` to `CMP_LE`. A number and a string are just unequal.
int Scompare(struct Sobj *left, struct Sobj *right, int op);

// The same as `Scompare`.
int Scompare_representative(struct Sobj *left, struct Sobj *right, int op);

// Whether `left == right`.
int Scompare_equal(struct Sobj *left, struct Sobj *right);

// Whether `left > right`.
int Scompare_bigger(struct Sobj *left, struct Sobj *right);

// Whether `left < right`.
int Scompare_smaller(struct Sobj *left, struct Sobj *right);

// Whether `left is right`.
int Slogic_IS(struct Sobj *left, struct Sobj *right);

// Whether both are true in a condition.
int Slogic_AND(struct Sobj *left, struct Sobj *right);

// Whether either is true in a condition.
int Slogic_OR(struct Sobj *left, struct Sobj *right);

// Whether it is false in a condition.
int Slogic_NOT(struct Sobj *condition);

// What the built-in `size` gives.
double Slen(struct Sobj *container);

// A key's hash, as in `Shash_entry`. Equal keys have equal ones, within one process.
uint64_t Shash(struct Sobj *key);

// A new, empty string.
struct Sstr *Sstr_new(void);

// A new string with a copy of `size` bytes.
struct Sstr *Sstr_new_from_char(const char *text, int size);

// A new string for `left + right`.
struct Sstr *Sstr_add(struct Sstr *left, struct Sstr *right);

// A new string for `pattern % value`.
struct Sstr *Sstr_mod(struct Sstr *pattern, struct Sstr *value);

// A new string for `text * count`.
struct Sstr *Sstr_mul(struct Sstr *text, int count);

// A new string with an object's text, as the built-in `string` gives it.
struct Sstr *Sstr_cast_to_string(struct Sobj *value);

// Below 0, 0 or above 0, as `left` orders before, with or after `right` by bytes.
int Sstr_cmp(struct Sstr *left, struct Sstr *right);

// The byte at an index; 0 at the end. Any other index is an error.
char Sstr_get_char(struct Sstr *text, int index);

// Frees a string, unless an object has it. NULL is ignored.
void Sstr_free(struct Sstr *text);

// A new, empty list, for `Sobj_make_list` or `Slist_free`.
struct Slist *Slist_new(void);

// Appends an item, and changes no count: the runtime raises `ref` if need be when it next sees the list.
struct Slist *Slist_add(struct Slist *list, struct Sobj *item);

// Replaces an item, and changes no count: the list's reference to the old item is now yours.
struct Slist *Slist_change_item(struct Slist *list, int index, struct Sobj *item);

// Removes the last item, and changes no count: the list's reference to it is now yours.
struct Slist *Slist_pop(struct Slist *list);

// An item, borrowed; NULL outside the list.
struct Sobj *Slist_get(struct Slist *items, int index);

// Stores and retains an item, and releases the old one. Past the end, it fills the gap with null.
int Slist_store(struct Sframe *frame, struct Slist *items, int index, struct Sobj *item);

// Frees a list that no object has, and releases its items. NULL is ignored.
int Slist_free(struct Slist *list);

// Below 0, 0 or above 0, as `left` orders before, with or after `right`.
int Slist_cmp(struct Slist *left, struct Slist *right);

// A new list of the items of both, which it retains.
struct Slist *Slist_append(struct Slist *left, struct Slist *right);

// A new list of the items `count` times over, which it retains.
struct Slist *Slist_mul(struct Slist *items, int count);

// A new list of the whole numbers from `start` to before `end`.
struct Slist *Slist_range(int start, int end);

// A new list of a text's characters, as strings.
struct Slist *Slist_from_string_chars(const char *characters);

// A new list of deep copies of the items.
struct Slist *Slist_deep_copy(struct Slist *items);

// A new, empty map, for an object that you build by hand or for `Shashmap_free`.
struct Shashmap *Shashmap_new(void);

// A key's value, borrowed; NULL if the key is missing.
struct Sobj *Shashmap_get(struct Shashmap *map, struct Sobj *key);

// Stores a pair and retains both; it releases the pair that it replaces. Gives 1, or 0 after a failure.
int Shashmap_store_pair(struct Sframe *frame, struct Shashmap *map, struct Sobj *key, struct Sobj *value);

// Frees a map that no object has, and releases its keys and values. A NULL map is ignored.
int Shashmap_free(struct Sframe *frame, struct Shashmap *map);

// A new map of these keys and values, which it retains; the lists stay yours. NULL if their sizes differ.
struct Sobj *Sobj_make_hashmap(struct Sframe *frame, struct Slist *keys, struct Slist *values);

// Pushes an object, or a slot's value, and adds 1 to its `ref`. Gives the object.
struct Sobj *Sframe_push(struct Sframe *frame, struct Sobj *object);

// Pops an object and takes 1 from its `ref`. It stays until the native returns, or outside one for the
// next 256 pops; retain it to keep it longer. An empty stack is an error.
struct Sobj *Sframe_pop(struct Sframe *frame);

// `Sframe_pop`, then `MOVETOGC`.
struct Sobj *Sframe_true_pop(struct Sframe *frame);

// The top object, borrowed. An empty stack is an error.
struct Sobj *Sframe_get_top(struct Sframe *frame);

// The top object, borrowed; NULL if the stack is empty.
struct Sobj *Sframe_back(struct Sframe *frame);

// Pushes a new number. Gives the frame.
struct Sframe *Sframe_push_number(struct Sframe *frame, double number);

// Pushes a new string with a copy of `size` bytes. Gives the frame.
struct Sframe *Sframe_push_string(struct Sframe *frame, const char *text, int size);

// Pushes a new `false` for 0, else a new `true`. Gives the frame.
struct Sframe *Sframe_push_bool(struct Sframe *frame, int truth);

// Pushes a new null. Gives the frame.
struct Sframe *Sframe_push_null(struct Sframe *frame);

// The slot of a global: a `GLOBAL_OBJ` whose `f_value` is the value, and is current whenever C has control.
// The slot lasts as long as the instance; its `f_value` is borrowed until the global changes.
struct Sobj *Sframe_load_global(struct Sframe *frame, int address);

// The slot of a local that C has stored in this frame, or else of the global. It lasts as long as the frame.
struct Sobj *Sframe_load_local(struct Sframe *frame, int address);

// The same as `Sframe_load_local`.
struct Sobj *Sframe_load_closure(struct Sframe *frame, int address);

// Stores and retains a value, and gives the slot. `kind` is `GLOBAL_OBJ`, or the type that the value must have.
struct Sobj *Sframe_store_global(struct Sframe *frame, int address, struct Sobj *value, enum Sobj_t kind);

// As `Sframe_store_global`, for a local of this frame, which no script sees. `kind` may be `LOCAL_OBJ`.
struct Sobj *Sframe_store_local(struct Sframe *frame, int address, struct Sobj *value, enum Sobj_t kind);

// The same as `Sframe_store_local`, but that `kind` may also be `CLOSURE_OBJ` for any value.
struct Sobj *Sframe_store_closure(struct Sframe *frame, int address, struct Sobj *value, enum Sobj_t kind);

// The slot of a constant that C has stored in this frame or in the instance's own.
struct Sobj *Sframe_load_const(struct Sframe *frame, int address);

// Stores and retains a constant of this frame, and gives the slot.
struct Sobj *Sframe_store_const(struct Sframe *frame, int address, struct Sobj *value);

// 1 if this frame has a local at that address, else 0.
int Sframe_already_defined(struct Sframe *frame, int address);

// Stores the value of each of `count` slots in the global at the slot's address. The slots stay yours.
struct Sframe *Sframe_insert_global(struct Sframe *frame, struct Sobj **slots, int count);

// As `Sframe_insert_global`, for the frame's locals.
struct Sframe *Sframe_insert_local(struct Sframe *frame, struct Sobj **slots, int count);

// A new table. Once it is joined to a frame, it is freed with that.
struct Stable *Stable_new(void);

// A new compiler. Once it is joined to a frame, it is freed with that.
struct ScompilerUnit *ScompilerUnit_new(void);

// Declares a global, and names with it what is at `address`. The symbol is the table's.
struct Ssymbol *Ssymbol_add(struct Stable *table, const char *name, int address);

// As `Ssymbol_add`, but a name that is known keeps its symbol.
struct Ssymbol *Ssymbol_store(struct Stable *table, const char *name, int address);

// The symbol of any global or built-in, a script's own too; NULL if the name is unknown.
struct Ssymbol *Ssymbol_load(struct Stable *table, const char *name);

// Makes a `builtin_func` a global. Names decide: if two share an address, both stay, and the address means
// the later one. `args_size` is not enforced.
int Sinitialize_c_api_func(struct Sframe *frame, struct Stable *table, int address, int args_size, const char *name, void *function);

// Makes a value a global, which retains it.
int Sinitialize_variables(struct Sframe *frame, struct Stable *table, const char *name, int address, struct Sobj *value);

// Joins a compiler and a table to a frame, which frees them in the end.
int SinitializeEnvironment(struct Sframe *frame, struct ScompilerUnit *compiler, struct Stable *table);

// The same as `SinitializeEnvironment`: the built-ins are always there.
int SunyInstallLibrary(struct Sframe *frame, struct ScompilerUnit *compiler, struct Stable *table);

// Stores a native at an address, and binds no name. Gives the native, borrowed until that global changes.
struct Sobj *Sframe_load_c_api_func(struct Sframe *frame, void *function, int address, const char *name, int args_size);

// The C function of the native at an address, or NULL.
void *Sframe_find_c_api_func(struct Sframe *frame, int address);

// A new description of a native, with a copy of the name. The object that gets it frees it; else you `free` it.
struct Sc_api_func *Sc_api_func_set(void *function, const char *name, int address, int args_size);

// Calls any callable. It pops one argument for each parameter, with null for the last ones if too few are
// there; a native pops what it wants from this frame. It pushes the result, or null after a failure.
struct Sframe *Svm_call_function(struct Sframe *frame, struct Sobj *callee);

// The same as `Svm_call_function`.
struct Sframe *Svm_call_closure(struct Sframe *frame, struct Sobj *callee);

// The same as `Svm_call_function`.
struct Sframe *Svm_call_class_function(struct Sframe *frame, struct Sobj *callee);

// The same as `Svm_call_function`.
struct Sframe *Sclass_call(struct Sframe *frame, struct Sobj *callee);

// The same as `Svm_call_function`.
struct Sframe *Sfunc_call_c_api_func(struct Sframe *frame, struct Sobj *callee);

// Calls a `builtin_func` on this frame, and pushes its result.
struct Sframe *Sframe_call_c_api_func(struct Sframe *frame, void *function);

// The built-in `print`. Pops a value and prints it, with a line end.
struct Sobj *Sprint(struct Sframe *frame);

// The built-in `puts`. Pops a value and prints it.
struct Sobj *Sputs(struct Sframe *frame);

// The built-in `read`. Pops a prompt, and gives a line of input.
struct Sobj *Sread(struct Sframe *frame);

// The built-in `exit`. Pops a status, and exits.
struct Sobj *Sexit(struct Sframe *frame);

// The built-in `size`. Pops a container, and gives its size.
struct Sobj *Ssize(struct Sframe *frame);

// The built-in `push`. Pops an item and a list, appends the item, and gives the list.
struct Sobj *Spush(struct Sframe *frame);

// The built-in `pop`. Pops a list, and gives its last item, which it removes.
struct Sobj *Spop(struct Sframe *frame);

// The built-in `load`. Pops a list of arguments, a function's name and a library's path, and gives that call's result.
struct Sobj *Sload(struct Sframe *frame);

// The built-in `range`. Pops an end and a start, and gives the list of the numbers between them.
struct Sobj *Srange(struct Sframe *frame);

// The built-in `copy`. Pops a value, and gives a deep copy.
struct Sobj *Scopy(struct Sframe *frame);

// The built-in `type`. Pops a value, and gives its type's name.
struct Sobj *Stype(struct Sframe *frame);

// The built-in `system`. Pops a command, runs it in the shell, and gives its status.
struct Sobj *Ssystem(struct Sframe *frame);

// The built-in `list`. Pops an iterable, and gives a list of its items.
struct Sobj *Slist_cast(struct Sframe *frame);

// The built-in `string`. Pops a value, and gives its text.
struct Sobj *Sstring_cast(struct Sframe *frame);

// The built-in `char`. Pops a code, and gives the string of that byte.
struct Sobj *Schar_cast(struct Sframe *frame);

// The built-in `int`. Pops a number or a numeric string, and gives it cut toward zero.
struct Sobj *Sint_cast(struct Sframe *frame);

// The built-in `float`. Pops a number or a numeric string, and gives it as a number.
struct Sobj *Sfloat_cast(struct Sframe *frame);

// The built-in `bool`. Pops a value, and gives its truth.
struct Sobj *Sbool_cast(struct Sframe *frame);

// Pops a value, and gives whether it is a number, or a string of nothing but digits.
struct Sobj *Sisdigit_builtin(struct Sframe *frame);

// A new instance, which `SunyFree` frees.
struct Suny *SunyNew(void);

// Runs the source or bytecode file `suny->file`. Gives 0 on success. Given a path instead of an instance, as in
// CSuny's manual, it is `SframeRunFile`: a macro below sees to that.
int SunyRunFile(struct Suny *suny);

// Runs source text; globals stay from run to run. Gives the instance's frame.
struct Sframe *SframeRunString(const char *source, struct Suny *suny);

// Checks and runs bytecode, which stays yours. Gives the instance's frame.
struct Sframe *SframeRunByteCode(const unsigned char *bytecode, int size, struct Suny *suny);

// Runs a file on a new instance. Gives its frame, which `Sframe_free` frees.
struct Sframe *SframeRunFile(const char *file);

// As `SframeRunFile`, for source text. A text that names a file runs that file, as on CSuny.
struct Sframe *SframeRunAloneString(const char *source);

// As `SframeRunFile`, for bytecode, which stays yours.
struct Sframe *SframeRunAloneBytecode(const unsigned char *bytecode, int size);

// The manual's name for `SframeRunString`.
struct Sframe *SunyRunString(const char *source, struct Suny *suny);

// The manual's name for `SframeRunByteCode`.
struct Sframe *SunyRunByteCode(const unsigned char *bytecode, int size, struct Suny *suny);

// The manual's name for `SframeRunAloneString`.
struct Sframe *SunyRunAloneString(const char *source);

// The manual's name for `SframeRunAloneBytecode`.
struct Sframe *SunyRunAloneBytecode(const unsigned char *bytecode, int size);

// A new instance with no table or compiler yet, as its frame. `Sframe_free` frees it.
struct Sframe *Sframe_new(void);

// Frees the instance of a frame, with its pool, table and compiler. A `struct Suny` of it is left to
// `SunyFree` or `free`. NULL is ignored.
int Sframe_free(struct Sframe *frame);

// Runs a prompt on a new instance and the standard streams, until the input ends. Gives 0.
int prompt(void);

// Compiles a file, with all that it includes. You free the code. After an error its `size` is 0.
struct Scode *ScodeCompileFile(const char *file);

// The manual's name for `ScodeCompileFile`.
struct Scode *SunyCompileFile(const char *file);

// Frees code. Functions that it has defined go on working. NULL is ignored.
int Scode_free(struct Scode *code);

// Prints the listing that `suny -c` gives.
int Scode_print(struct Scode *code);

// The same as `Scode_print`.
void Scode_print_disasm(struct Scode *code);

// Gives a frame the code that `Svm_run_program` runs. The code stays yours.
struct Sframe *Sframe_init(struct Sframe *frame, struct Scode *code);

// Runs the frame's code from its start. Gives the frame.
struct Sframe *Svm_run_program(struct Sframe *frame);

// A new lexer with a copy of the source. The parser that gets it frees it.
struct Slexer *Slexer_init(const char *source);

// A new parser, which takes over the lexer.
struct Sparser *Sparser_init(struct Slexer *lexer);

// The parser's program, which `Sast_free` frees. It does not need the parser any more.
struct Sast *Sparser_parse_program(struct Sparser *parser);

// Compiles a program, and reports its syntax errors. You free the code. After an error its `size` is 0.
struct Scode *Scompiler_compile_ast_program(struct ScompilerUnit *compiler, struct Sast *tree, struct Stable *table);

// Frees a parser, its lexer, and the lexer's `file`. NULL is ignored.
int Sparser_free(struct Sparser *parser);

// Frees a program. NULL is ignored.
int Sast_free(struct Sast *tree);

// Reads a file into `buffer` and `size`, with a NUL after it. You free it. NULL after a failure.
struct SZIO *Sbuff_read_file(const char *file);

// Reads a file into `bytecode` and `bytecode_size`. You free it. NULL after a failure.
struct SZIO *Sbuff_read_bytecode_file(const char *file);

// Writes bytes to a file, and gives a copy of them as `bytecode`. You free it. NULL after a failure.
struct SZIO *Sbuff_write_bytecode_file(const unsigned char *bytecode, size_t size, const char *file);

// Frees a file's buffers. NULL is ignored.
int Sbuff_free(struct SZIO *file);

// Loads a library, as `dlopen` does; NULL if that fails.
void *SUNY_OPEN_LIB(const char *path);

// A library's function; NULL if it has none of that name.
void *SUNY_GET_FUNCTION_FROM(void *library, const char *name);

// Unloads a library. None of its natives or hooks may run afterwards. NULL is ignored.
void SUNY_CLOSE_LIB(void *library);

// A new block of zeroes, or NULL.
void *Smem_RawMalloc(size_t size);

// A new block of zeroes for `count` items, or NULL.
void *Smem_RawCalloc(size_t count, size_t size);

// As `realloc`. For NULL it gives a new block of zeroes.
void *Smem_RawRealloc(void *block, size_t size);

// As `free`. Gives 0.
int Smem_RawFree(void *block);

// As `__ERROR`, for a message that is not a format. It does not return: in a native or a hook it raises a
// script error, and outside one it prints the message and exits with status 1. It leaves by unwinding, so
// the C code between it and the runtime needs unwind tables.
void SunyRaise(const char *message) SUNY_NORETURN;

// A new userdata of a type. `destroy` runs once for `data`, even when the `suny` command ends with the
// object alive. Hooks may be added to it.
struct Sobj *SunyMakeUserdata(const struct SunyType *kind, void *data);

// If the object is a number, stores it and gives 1. Else, NULL too, gives 0.
int SunyToNumber(struct Sobj *value, double *number);

// If the object is a bool, stores 1 or 0 and gives 1. Else, NULL too, gives 0.
int SunyToBool(struct Sobj *value, int *truth);

// A string's bytes, borrowed from it, and their number unless `size` is NULL. NULL for any other object.
const char *SunyToString(struct Sobj *value, size_t *size);

// The data of a userdata of this type. NULL for any other object, and for one that has been invalidated.
void *SunyToUserdata(struct Sobj *value, const struct SunyType *kind);

// The type that a userdata was made with, also after it has been invalidated. NULL for any other object.
const struct SunyType *SunyTypeOf(struct Sobj *value);

// A native's argument, counted from 0, as a number. It pops nothing. A missing argument or another type
// raises an error that names the native and the argument.
double SunyCheckNumber(struct Sframe *frame, int index);

// As `SunyCheckNumber`, for a string. The bytes are borrowed until the native returns; `size` may be NULL.
const char *SunyCheckString(struct Sframe *frame, int index, size_t *size);

// As `SunyCheckNumber`, for the data of a userdata of this type.
void *SunyCheckUserdata(struct Sframe *frame, int index, const struct SunyType *kind);

// Runs the destructors of what is still alive, and frees the instance. Objects that you have retained may
// afterwards only be released, with `Sobj_free`. NULL is ignored. A native cannot free its own instance.
void SunyFree(struct Suny *suny);

// As `SunyFree`, but leaves a fresh instance with the same limits, permissions, output and module loader.
// Natives must be registered again, and slots and symbols loaded again.
void SunyReset(struct Suny *suny);

// Runs source text, which reports call `name`. Globals stay from run to run.
enum SunyStatus SunyEval(struct Suny *suny, const char *source, const char *name);

// As `SunyEval`, for one expression, whose value it pushes on `suny->frame`.
enum SunyStatus SunyEvalExpression(struct Suny *suny, const char *source, const char *name);

// Runs a file of source text or bytecode.
enum SunyStatus SunyEvalFile(struct Suny *suny, const char *file);

// Reads a source again: a module by its name, or a file that `SunyEvalFile` has run. Each function and class is
// redefined in place, and any other statement runs only if it is new or has changed. After a syntax error nothing has
// changed; any other error stops the reload there.
enum SunyStatus SunyReload(struct Suny *suny, const char *name);

// Checks and runs bytecode, which stays yours.
enum SunyStatus SunyEvalBytecode(struct Suny *suny, const unsigned char *bytecode, int size);

// Calls any callable with `argc` arguments, which it pops from `suny->frame`. Only on success does it push
// the result there.
enum SunyStatus SunyCall(struct Suny *suny, struct Sobj *callee, int argc);

// As `SunyCall`, for the global of that name.
enum SunyStatus SunyCallGlobal(struct Suny *suny, const char *function, int argc);

// A global's or a built-in's value, borrowed until the next run or call; NULL if it is unset.
struct Sobj *SunyGetGlobal(struct Suny *suny, const char *global);

// Sets a global, which retains the value. Gives 0, or the status of a failure.
int SunySetGlobal(struct Suny *suny, const char *global, struct Sobj *value);

// Makes a native a global, which modules see too, beneath their own names. `context` stays yours, and
// `Sframe_context` gives it to the native. Gives 0, or the status of a failure.
int SunyRegister(struct Suny *suny, const char *global, builtin_func function, void *context);

// Makes a module, or gives the one that has been made so; fill it with `SunySetAttribute`. It is borrowed, and
// lasts until a reset. `import` finds it before any other, and needs no permission for it. NULL after a failure.
struct Sobj *SunyDefineModule(struct Suny *suny, const char *module);

// This library's version, such as "1.0.0". `SUNY_VERSION` is the language's.
const char *SunyVersion(void);

// `owner.name`, borrowed until the next run or call. A method comes bound to its instance. NULL after a failure.
struct Sobj *SunyGetAttribute(struct Suny *suny, struct Sobj *owner, const char *attribute);

// `owner.name = value`. A value that you have not retained is the instance's afterwards, even after a failure.
// Gives 0, or the status of a failure.
int SunySetAttribute(struct Suny *suny, struct Sobj *owner, const char *attribute, struct Sobj *value);

// `container[key]`, borrowed until the next run or call; NULL after a failure. It takes the key as
// `SunySetAttribute` takes a value.
struct Sobj *SunyGetItem(struct Suny *suny, struct Sobj *container, struct Sobj *key);

// `container[key] = value`. It takes the key and the value as `SunySetAttribute` takes a value. Gives 0, or the
// status of a failure.
int SunySetItem(struct Suny *suny, struct Sobj *container, struct Sobj *key, struct Sobj *value);

// Walks a map, a list or a tuple in its order, from a `*cursor` of 0. Gives 1 for an entry, 0 at the end and -1 after
// a failure. The key, which for a list is the index, and the value are borrowed until the next run or call. Either
// place may be NULL. If the container changes during a walk, entries may be missed or come again.
int SunyNext(struct Suny *suny, struct Sobj *container, size_t *cursor, struct Sobj **key, struct Sobj **value);

// A new native, which reports call `name`. `context` is as for `SunyRegister`. NULL after a failure.
struct Sobj *SunyMakeFunction(struct Suny *suny, const char *name_in_reports, builtin_func function, void *context);

// The context of the native that runs on this frame; NULL if it has none.
void *Sframe_context(struct Sframe *frame);

// The frame's instance, also in an extension that the `suny` command has loaded. It lasts as long as the instance.
struct Suny *Sframe_suny(struct Sframe *frame);

// How many arguments the native has, of those that it has not popped.
int SunyArgumentCount(struct Sframe *frame);

// An argument, counted from 0, and borrowed until the native returns. NULL beyond the last.
struct Sobj *SunyArgument(struct Sframe *frame, int index);

// `return SunyFail(frame, "...");` in a native or a hook raises an `Error` with a copy of that message. Unlike
// `SunyRaise` it returns, so it suits `noexcept` code and other languages.
struct Sobj *SunyFail(struct Sframe *frame, const char *message);

// As `SunyFail`, with the last failure that this native has met, as it was: a raised value keeps its class, and a
// limit or `exit` still cannot be caught.
struct Sobj *SunyFailAgain(struct Sframe *frame);

// `return SunySuspend(frame, value);` in a native suspends the task that has called it. The call's result is what the
// task is resumed with. The value may be NULL, and is taken as by `SunySetAttribute`.
struct Sobj *SunySuspend(struct Sframe *frame, struct Sobj *value);

// Gives all userdata of a type a method, in this instance. Its argument 0 is the object. The names of special methods
// work as in a class, so an operator gets its left and its right operand, of which either may be of another type.
// Gives 0, or the status of a failure.
int SunyDefineMethod(struct Suny *suny, const struct SunyType *kind, const char *method, builtin_func function, void *context);

// As `SunyDefineMethod`, for a property. `get` has the object, and `set` the object and the value. With a NULL `set`
// it is read-only.
int SunyDefineProperty(struct Suny *suny, const struct SunyType *kind, const char *property, builtin_func get, builtin_func set, void *context);

// Has a userdata keep a value alive, at an index from 0. Unlike one that you retain, the cycle collector sees it.
// NULL unsets the index. It takes the value as `SunySetAttribute` does. Gives 0, or the status of a failure.
int SunySetHeld(struct Suny *suny, struct Sobj *userdata, int index, struct Sobj *value);

// The value that a userdata holds, borrowed until the next run or call. NULL if the index is unset, or after a
// failure.
struct Sobj *SunyGetHeld(struct Suny *suny, struct Sobj *userdata, int index);

// Says that the host's object behind a userdata is gone. Its held values are released, no destructor will run for it,
// its data is NULL, and a script's use of it is an error. Gives 0, or non-zero for what is no userdata of C's.
int SunyInvalidate(struct Sobj *userdata);

// A new task for a call of `callee`, with `argc` arguments that it pops from `suny->frame`. Nothing runs yet. Retain
// it between resumes. NULL after a failure.
struct Sobj *SunyNewTask(struct Suny *suny, struct Sobj *callee, int argc);

// Runs a task until it returns, suspends, or has taken `budget` steps; 0 is no budget. `SUNY_OK` pushes its result on
// `suny->frame`, and `SUNY_SUSPENDED` the value that it has suspended with. `SUNY_PAUSED` and a failure push nothing.
//
// `value` becomes the result of the call in which the task waits; a new or a paused task ignores it. It may be NULL,
// and is taken as by `SunySetAttribute`. A pause waits for a running built-in or native, and covers the tasks that
// this one has resumed. The step limit counts for each resume.
enum SunyStatus SunyResume(struct Suny *suny, struct Sobj *task, struct Sobj *value, uint64_t budget);

// As `SunyResume`, but raises an `Error` with a copy of the message where the task stands.
enum SunyStatus SunyResumeWithError(struct Suny *suny, struct Sobj *task, const char *message, uint64_t budget);

// The whole report of the last failure; "" if the last run or call had none. It is borrowed until the next
// run, call or failure, and so are its parts below.
const char *SunyLastError(struct Suny *suny);

// The last failure's status, which tells a limit from an error where a function gives only NULL; or `SUNY_OK`.
enum SunyStatus SunyErrorStatus(struct Suny *suny);

// The last failure's message alone, or "".
const char *SunyErrorMessage(struct Suny *suny);

// The name of the source in which the last failure arose, or "".
const char *SunyErrorFile(struct Suny *suny);

// The last failure's line, from 1; or 0.
int SunyErrorLine(struct Suny *suny);

// The last failure's column in characters, from 1; or 0.
int SunyErrorColumn(struct Suny *suny);

// What the script gave to `exit`, after `SUNY_EXITED`; else 0.
int SunyExitCode(struct Suny *suny);

// Sends what scripts print to `output`, in pieces that are not NUL-terminated. NULL means `stdout` again.
void SunySetOutput(struct Suny *suny, void (*output)(void *context, const char *text, size_t size), void *context);

// Lets `loader` supply the source of modules and included files by name, whatever the permissions. It is
// asked first, and gives NULL for a name that it does not know. The text stays yours, and is copied at once.
void SunySetModuleLoader(struct Suny *suny, const char *(*loader)(void *context, const char *name), void *context);

// Ends the current run with `SUNY_INTERRUPTED`; between runs it does nothing. It may be called from any
// thread or a signal handler.
void SunyInterrupt(struct Suny *suny);

// Lets `suny --dap` attach at `path`: a local socket, or on Windows a named pipe, that only this user can open. With
// `wait`, the next script starts only once a debugger has attached. If that goes away, scripts run on. NULL stops
// listening. `SunyLastError` tells why it has failed.
enum SunyStatus SunyDebug(struct Suny *suny, const char *path, int wait);

// Limits the bytes that `SunyMemoryUsed` counts. 0 is no limit.
void SunySetMemoryLimit(struct Suny *suny, size_t bytes);

// Limits the steps of each run: calls, rounds of loops, and the work of long built-ins. 0 is no limit.
void SunySetStepLimit(struct Suny *suny, uint64_t steps);

// Limits how deep calls go. 0 is the default, 200,000.
void SunySetDepthLimit(struct Suny *suny, int calls);

// Sets what scripts may do, as a set of `SUNY_ALLOW_*`. By default they may do all.
void SunySetPermissions(struct Suny *suny, unsigned int allowed);

// Switches compiling hot code to machine code. Unless this says otherwise, that is on for an instance with
// `SUNY_ALLOW_NATIVE`. It stays off in a library that was built without it, and under `SUNY_JIT=off`.
void SunySetJit(struct Suny *suny, int is_on);

// The bytes of the instance's values, code and call stack.
size_t SunyMemoryUsed(struct Suny *suny);

// Frees the cycles that neither a script nor C can reach, and gives the number of objects freed.
size_t SunyCollectCycles(struct Suny *suny);

// As `SunyCollectCycles`, for one slice of about that many steps. It works with the collector off too.
size_t SunyCollectStep(struct Suny *suny, uint64_t steps);

// Switches collecting cycles in small slices while scripts allocate. It starts off, also after a reset.
void SunySetCollector(struct Suny *suny, int is_on);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#ifdef __cplusplus
extern "C" {
#endif

// A new text, formatted as by `printf`. You `free` it.
char *Sstring(const char *format, ...);

// `__ERROR`: `SunyRaise` with a message formatted as by `printf`, of at most 8,191 bytes.
void SunyDebug_print(const char *format, ...);

/* The same function, known not to return. On its own name the attribute would change its type. */
#ifdef __GNUC__
#define SUNY_QUOTED(text) #text
#define SUNY_LABEL(prefix, name) __asm__(SUNY_QUOTED(prefix) #name)
#define SUNY_ERROR_FUNCTION SUNY_LABEL(__USER_LABEL_PREFIX__, SunyDebug_print) SUNY_NORETURN
void SunyRaiseFormatted(const char *format, ...) SUNY_ERROR_FUNCTION;
#else
#define SunyRaiseFormatted SunyDebug_print
#endif

#ifdef __cplusplus
}
#endif

/* SunyRunFile takes an instance, or a path. */
#ifdef __cplusplus
extern "C++" {
inline int SunyRunFileOrPath(struct Suny *suny) { return SunyRunFile(suny); }
template <typename Character> struct Sframe *SunyRunFileOrPath(const Character *path) { return SframeRunFile(path); }
}
#define SunyRunFile(...) SunyRunFileOrPath(__VA_ARGS__)
#elif defined(__GNUC__) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 201112L)
#ifdef __GNUC__
#define SUNY_GENERIC __extension__ _Generic
#else
#define SUNY_GENERIC _Generic
#endif
#define SunyRunFile(...) \
    (SUNY_GENERIC((__VA_ARGS__), char *: SframeRunFile, const char *: SframeRunFile, default: SunyRunFile)(__VA_ARGS__))
#endif

/* They print the instructions of a file. */
#define compilefile(path) SunyListFile(path, 0)
#define compilefileRAW(path) SunyListFile(path, 1)

static inline int SunyListFile(const char *path, int is_raw) {
    struct Scode *code = ScodeCompileFile(path);
    int has_failed = code->size == 0;
    if (!has_failed && is_raw) Scode_print_disasm(code);
    if (!has_failed && !is_raw) has_failed = Scode_print(code);
    Scode_free(code);
    return has_failed;
}

/* An object's fields. Each is an lvalue. */
#define ValueOf(object) ((object)->value->value)
#define TypeOf(object) ((object)->type)
#define AddressOf(object) ((object)->address)
#define MetaOf(object) ((object)->meta)
#define StringOf(object) ((object)->f_type->f_str->string)
#define get_userdata(object) ((object)->f_type->f_userdata->data)
#define get_c_api_func(object) ((object)->c_api_func->func)
#define tget_type(object) ((object)->f_type)
#define tget_str(object) ((object)->f_type->f_str)
#define tget_list(object) ((object)->f_type->f_list)
#define tget_hashmap(object) ((object)->f_type->f_hashmap)
#define tget_func(object) ((object)->f_type->f_func)
#define tget_class(object) ((object)->f_type->f_class)
#define tget_userdata(object) ((object)->f_type->f_userdata)

/* Each use makes a new object. */
#define null_obj Sobj_make_null()
#define true_obj Sobj_make_true()
#define false_obj Sobj_make_false()
#define Svalue(number) Sobj_make_number(number)

/* These only count, and free nothing. */
#define _SUNYINCREF(object) (++(object)->ref)
#define _SUNYDECREF(object) (--(object)->ref)

/* The first two need a variable named `frame`. */
#define POP_OBJ() Sframe_pop(frame)
#define PUSH_OBJ(object) Sframe_push(frame, object)
#define Sframe_load_global_value(frame, address) (Sframe_load_global(frame, address)->f_value)
#define Sframe_initialize_gc(frame) ((frame)->gc_pool = Sgc_new_pool())

#define Smem_Malloc Smem_RawMalloc
#define Smem_Calloc Smem_RawCalloc
#define Smem_Realloc Smem_RawRealloc
#define Smem_Free Smem_RawFree

/* They do not return. */
#define __ERROR SunyRaiseFormatted
#define __VMERROR SunyRaiseFormatted
#define SDEBUG(...) ((void)0)

#define STRUE 1
#define SFALSE 0
#define CMP_TRUE 1
#define CMP_FALSE 0
#define CMP_GT 1
#define CMP_LT 2
#define CMP_EQ 3
#define CMP_NEQ 4
#define CMP_GE 5
#define CMP_LE 6
#define Scompare_not_equal(left, right) Scompare(left, right, CMP_NEQ)
#define Scompare_bigger_equal(left, right) Scompare(left, right, CMP_GE)
#define Scompare_smaller_equal(left, right) Scompare(left, right, CMP_LE)
#define same_string(left, right) (strcmp(left, right) == 0)

#endif
