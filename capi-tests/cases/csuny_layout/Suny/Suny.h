// The old interface alone: CSuny's struct sizes, no appended fields, and macros that work inline.
// A case built against it stands for a binary that was compiled against CSuny. It is never installed.
#ifndef SUNY_OLD_LAYOUT_H
#define SUNY_OLD_LAYOUT_H

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SUNY_API __attribute__((visibility("default")))
#define SUNY_LOCAL __attribute__((visibility("hidden")))
#define SUNY_VERSION "1.1"

struct Sast; struct Sbool; struct Sclass; struct Senvi; struct Sframe;
struct Sfunc; struct Slabel_map; struct Sobj; struct Sparser; struct Stable;

typedef double Number_t;
typedef uint64_t hash_t;
typedef unsigned char byte_t;
typedef int address_t;
typedef void *SUNY_MODULE, *SUNY_FUNCTION;
typedef struct Sobj *(*builtin_func)(struct Sframe *);
typedef struct Sframe *(*main_func)(struct Sframe *, struct Stable *);

// The spec's abbreviations; undefined again at the end.
#define O struct Sobj *
#define F struct Sframe *
#define L struct Slist *
#define S struct Sstr *
#define M struct Shashmap *
#define T struct Stable *
#define U struct ScompilerUnit *
#define P struct Garbage_pool *
#define C struct Scode *
#define Z struct SZIO *
#define Y struct Suny *

// Layouts

enum Sobj_t {
    NUMBER_OBJ, GLOBAL_OBJ, BUILTIN_OBJ, LOCAL_OBJ, STRING_OBJ, MAP_OBJ, CHAR_OBJ, LIST_OBJ, USER_DATA_OBJ,
    CLASS_OBJ, INSTANCE_OBJ, CLOSURE_OBJ, TRUE_OBJ, FALSE_OBJ, FUNC_OBJ, NULL_OBJ, NONE
};

struct Svalue { double value; };
struct Sstr { char *string; int size; };
struct Slist { O *array; int count, capacity; };
struct Suserdata { void *data; };
struct Shash_entry { struct Sobj *key, *value; uint64_t hash; struct Shash_entry *next; };
struct Shashmap { struct Shash_entry **buckets; int capacity, count; };
struct Sc_api_func { void *func; char *name; int address, args_size; };
struct Garbage_pool { O *garbage_pool; int pool_size, pool_index; };
struct Scode { int size, capacity; unsigned char *code; };
struct ScompilerUnit { char before[8224]; F frame; char after[8]; };
struct Suny { F frame; U compiler; T table; P gc_pool; C code; char *file; };

struct Stype {
    struct Sfunc *f_func; S f_str; struct Sclass *f_class; L f_list;
    struct Sbool *f_bool; struct Suserdata *f_userdata; M f_hashmap;
};

struct Smeta {
    struct Sobj *(*mm_add)(O, O), *(*mm_sub)(O, O), *(*mm_mul)(O, O), *(*mm_div)(O, O);
    struct Sobj *(*mm_eq)(O, O), *(*mm_ne)(O, O), *(*mm_gt)(O, O), *(*mm_ge)(O, O), *(*mm_lt)(O, O), *(*mm_le)(O, O);
    struct Sobj *(*mm_call)(O, O), *(*mm_index)(O, O), *(*mm_tostring)(O), *(*mm_type)(O);
    int (*mm_store_item)(O, O, O), (*mm_free)(O);
    struct Smeta *prev;
    struct Sobj *meta_f_add, *meta_f_sub, *meta_f_mul, *meta_f_div;
    struct Sobj *meta_f_eq, *meta_f_ne, *meta_f_gt, *meta_f_ge, *meta_f_lt, *meta_f_le;
    struct Sobj *meta_f_call, *meta_f_index, *meta_f_tostring, *meta_f_type;
    int is_meta_class; F frame;
};

struct Sobj {
    int ref; enum Sobj_t type; struct Svalue *value; struct Stype *f_type;
    int address; O f_value; struct Sc_api_func *c_api_func;
    int is_global, is_local, is_closure, is_return, is_extends, is_shared;
    struct Smeta *meta; O prev;
};

struct Sframe {
    int f_code_index; C f_code; struct Slabel_map *f_label_map;
    O *f_stack; int f_stack_index, f_stack_size;
    O *f_locals; int f_locals_index, f_locals_size;
    O *f_globals; int f_globals_index, f_globals_size;
    P gc_pool; U compiler; T table; O f_obj; struct Senvi *envi; F parent; int GC_THRESHOLD;
};

struct Ssymbol {
    char *name; int address, args_size, func_tag; char *func_name;
    int is_closure, is_attribute, is_argument, is_global, is_local, is_function, is_class;
};

struct SZIO {
    char *file, *buffer; int size; char **folders; int nf, maxf;
    unsigned char *bytecode; int bytecode_size;
};

struct Slexer { char before[840]; Z file; };

// Macros

#define TypeOf(o) ((o)->type)
#define MetaOf(o) ((o)->meta)
#define AddressOf(o) ((o)->address)
#define ValueOf(o) ((o)->value->value)
#define tget_type(o) ((o)->f_type)
#define tget_str(o) (tget_type(o)->f_str)
#define tget_list(o) (tget_type(o)->f_list)
#define tget_hashmap(o) (tget_type(o)->f_hashmap)
#define tget_func(o) (tget_type(o)->f_func)
#define tget_class(o) (tget_type(o)->f_class)
#define tget_userdata(o) (tget_type(o)->f_userdata)
#define StringOf(o) (tget_str(o)->string)
#define get_userdata(o) (tget_userdata(o)->data)
#define get_c_api_func(o) ((o)->c_api_func->func)

#define null_obj (Sobj_new())
#define true_obj (Sobj_make_true())
#define false_obj (Sobj_make_false())
#define Svalue(number) (Sobj_make_number(number))
#define _SUNYINCREF(o) ((o)->ref++)
#define _SUNYDECREF(o) ((o)->ref--)
#define POP_OBJ() (Sframe_pop(frame))
#define PUSH_OBJ(o) (Sframe_push(frame, (o)))
#define Sframe_load_global_value(f, at) (Sframe_load_global(f, at)->f_value)
#define Sframe_initialize_gc(f) ((f)->gc_pool = Sgc_new_pool())

#define Smem_Malloc Smem_RawMalloc
#define Smem_Calloc Smem_RawCalloc
#define Smem_Realloc Smem_RawRealloc
#define Smem_Free Smem_RawFree
#define __ERROR SunyDebug_print
#define __VMERROR SunyDebug_print
#define SDEBUG(...) ((void)0)

#define SFALSE 0
#define STRUE 1
#define CMP_FALSE 0
#define CMP_TRUE 1
#define CMP_GT 1
#define CMP_LT 2
#define CMP_EQ 3
#define CMP_NEQ 4
#define CMP_GE 5
#define CMP_LE 6
#define Scompare_not_equal(a, b) (!Scompare_equal(a, b))
#define Scompare_bigger_equal(a, b) (Scompare_bigger(a, b) || Scompare_equal(a, b))
#define Scompare_smaller_equal(a, b) (Scompare_smaller(a, b) || Scompare_equal(a, b))
#define same_string(a, b) (!strcmp(a, b))

// Counts
int MOVETOGC(O, P); P Sgc_new_pool(void); int Sgc_free_pool(P); P Sgc_push_garbage_obj(P, O); void Sgc_collect(P);

// Objects and their parts
O Sobj_new(void); O Sobj_make_null(void); O Sobj_make_true(void); O Sobj_make_false(void); O Sobj_make_bool(int);
O Sobj_make_number(double); O Sobj_make_char(char); O Sobj_make_string(char *, int); O Sobj_make_string_object(S);
O Sobj_make_list(L); O Sobj_make_hashmap(F, L, L); O Sobj_make_userdata(void *); O Sobj_make_type(enum Sobj_t);
O Sobj_shallow_copy(O); O Sobj_deep_copy(O); void *Sobj_get_obj(O, enum Sobj_t);
int Sobj_free(O); int Sobj_free_objs(O *, int);
struct Svalue *Svalue_new(void); struct Stype *Stype_new(void); int Stype_free(struct Stype *);
struct Suserdata *Suserdata_new(void); struct Suserdata *Suserdata_set(void *); int Suserdata_free(struct Suserdata *);

// Hooks
struct Smeta *Smeta_new(void); void Smeta_set(O, const char *, void *);
struct Smeta *Sobj_set_meta(O, struct Smeta *); void *Sobj_get_metamethod(O, const char *);

// Operators and tests
O Seval_add(O, O); O Seval_sub(O, O); O Seval_mul(O, O); O Seval_div(O, O); O Seval_mod(O, O);
O Seval_bigger(O, O); O Seval_smaller(O, O); O Seval_equal(O, O); O Seval_not_equal(O, O);
O Seval_bigger_and_equal(O, O); O Seval_smaller_and_equal(O, O);
int Seval_evaluate_add(F), Seval_evaluate_sub(F), Seval_evaluate_mul(F), Seval_evaluate_div(F), Seval_evaluate_mod(F);
int Seval_evaluate_bigger(F), Seval_evaluate_smaller(F), Seval_evaluate_equal(F), Seval_evaluate_not_equal(F);
int Seval_evaluate_bigger_and_equal(F), Seval_evaluate_smaller_and_equal(F);
int Scompare(O, O, int), Scompare_representative(O, O, int);
int Scompare_equal(O, O), Scompare_bigger(O, O), Scompare_smaller(O, O);
int Slogic_AND(O, O), Slogic_OR(O, O), Slogic_IS(O, O), Slogic_NOT(O);
double Slen(O); hash_t Shash(O);

// Stack and slots
O Sframe_push(F, O); O Sframe_pop(F); O Sframe_true_pop(F); O Sframe_get_top(F); O Sframe_back(F);
F Sframe_push_number(F, double); F Sframe_push_string(F, char *, int); F Sframe_push_bool(F, int); F Sframe_push_null(F);
O Sframe_load_global(F, int); O Sframe_store_global(F, int, O, enum Sobj_t);
O Sframe_load_local(F, int); O Sframe_store_local(F, int, O, enum Sobj_t);
O Sframe_load_closure(F, int); O Sframe_store_closure(F, int, O, enum Sobj_t);
O Sframe_load_const(F, int); O Sframe_store_const(F, int, O);
int Sframe_already_defined(F, int); F Sframe_insert_global(F, O *, int); F Sframe_insert_local(F, O *, int);

// Natives, symbols and calls
int Sinitialize_c_api_func(F, T, int, int, char *, void *), Sinitialize_variables(F, T, char *, int, O);
int SinitializeEnvironment(F, U, T);
O Sframe_load_c_api_func(F, void *, int, char *, int); void *Sframe_find_c_api_func(F, int);
F Sframe_call_c_api_func(F, void *); struct Sc_api_func *Sc_api_func_set(void *, char *, int, int);
T Stable_new(void); U ScompilerUnit_new(void);
struct Ssymbol *Ssymbol_add(T, char *, int), *Ssymbol_store(T, char *, int), *Ssymbol_load(T, char *);
F Svm_call_function(F, O); F Svm_call_closure(F, O); F Svm_call_class_function(F, O);
F Sclass_call(F, O); F Sfunc_call_c_api_func(F, O);

// Running, also by hand
Y SunyNew(void); int SunyInstallLibrary(F, U, T); int SunyRunFile(Y); int prompt(void);
F SframeRunString(char *, Y); F SframeRunByteCode(unsigned char *, int, Y);
F SframeRunFile(char *); F SframeRunAloneString(char *); F SframeRunAloneBytecode(unsigned char *, int);
F Sframe_new(void); int Sframe_free(F); F Sframe_init(F, C); F Svm_run_program(F);
C ScodeCompileFile(char *); int Scode_free(C); int Scode_print(C); void Scode_print_disasm(C);
struct Slexer *Slexer_init(char *); struct Sparser *Sparser_init(struct Slexer *);
struct Sast *Sparser_parse_program(struct Sparser *); C Scompiler_compile_ast_program(U, struct Sast *, T);
int Sparser_free(struct Sparser *), Sast_free(struct Sast *);

// Lists, strings and maps
L Slist_new(void); L Slist_add(L, O); L Slist_change_item(L, int, O); L Slist_pop(L); O Slist_get(L, int);
int Slist_store(F, L, int, O), Slist_free(L), Slist_cmp(L, L);
L Slist_append(L, L); L Slist_mul(L, int); L Slist_range(int, int); L Slist_from_string_chars(char *); L Slist_deep_copy(L);
S Sstr_new(void); S Sstr_new_from_char(char *, int); S Sstr_add(S, S); S Sstr_mod(S, S); S Sstr_mul(S, int);
S Sstr_cast_to_string(O); int Sstr_cmp(S, S); char Sstr_get_char(S, int); void Sstr_free(S);
char *Sstring(const char *, ...);
M Shashmap_new(void); O Shashmap_get(M, O); int Shashmap_store_pair(F, M, O, O); int Shashmap_free(F, M);

// Built-ins
O Sprint(F); O Sputs(F); O Sread(F); O Sexit(F); O Ssize(F); O Spush(F); O Spop(F); O Sload(F); O Srange(F);
O Scopy(F); O Stype(F); O Ssystem(F); O Slist_cast(F); O Sstring_cast(F); O Schar_cast(F); O Sint_cast(F);
O Sfloat_cast(F); O Sbool_cast(F); O Sisdigit_builtin(F);

// Other
int Sio_write(O); char *Sio_sprintf(O); void SunyDebug_print(const char *, ...);
void *Smem_RawMalloc(size_t), *Smem_RawCalloc(size_t, size_t), *Smem_RawRealloc(void *, size_t);
int Smem_RawFree(void *);
Z Sbuff_read_file(char *); Z Sbuff_read_bytecode_file(const char *);
Z Sbuff_write_bytecode_file(unsigned char *, size_t, const char *); int Sbuff_free(Z);
SUNY_MODULE SUNY_OPEN_LIB(char *); SUNY_FUNCTION SUNY_GET_FUNCTION_FROM(SUNY_MODULE, char *);
void SUNY_CLOSE_LIB(SUNY_MODULE);

#undef O
#undef F
#undef L
#undef S
#undef M
#undef T
#undef U
#undef P
#undef C
#undef Z
#undef Y

#endif
