// Every function that CSuny defines, with its type.
#include <Suny/Suny.h>

typedef struct Sobj *O;
typedef struct Sframe *F;
typedef struct Slist *L;
typedef struct Sstr *S;
typedef struct Shashmap *M;
typedef struct Stable *T;
typedef struct ScompilerUnit *U;
typedef struct Garbage_pool *P;
typedef struct Scode *C;
typedef struct SZIO *Z;
typedef struct Suny *Y;

#define MATCHES(result, name, ...) __builtin_types_compatible_p(__typeof__(&name), result (*)(__VA_ARGS__))

// Checks the type, in which Text and Bytes may be const, and takes the address.
#define FN(result, name, ...)                                                   \
    do {                                                                        \
        typedef char *Text __attribute__((unused));                             \
        typedef unsigned char *Bytes __attribute__((unused));                   \
        enum { plain = MATCHES(result, name, __VA_ARGS__) };                    \
        {                                                                       \
            typedef const char *Text __attribute__((unused));                   \
            typedef const unsigned char *Bytes __attribute__((unused));         \
            _Static_assert(plain || MATCHES(result, name, __VA_ARGS__), #name); \
        }                                                                       \
        __typeof__(&name) volatile address = &name;                             \
        found += address != NULL;                                               \
    } while (0)

static int count_functions(void) {
    int found = 0;

    FN(int, MOVETOGC, O, P);
    FN(P, Sgc_new_pool, void);
    FN(int, Sgc_free_pool, P);
    FN(P, Sgc_push_garbage_obj, P, O);
    FN(void, Sgc_collect, P);

    FN(O, Sobj_new, void);
    FN(O, Sobj_make_null, void);
    FN(O, Sobj_make_true, void);
    FN(O, Sobj_make_false, void);
    FN(O, Sobj_make_bool, int);
    FN(O, Sobj_make_number, double);
    FN(O, Sobj_make_char, char);
    FN(O, Sobj_make_string, Text, int);
    FN(O, Sobj_make_string_object, S);
    FN(O, Sobj_make_list, L);
    FN(O, Sobj_make_hashmap, F, L, L);
    FN(O, Sobj_make_userdata, void *);
    FN(O, Sobj_make_type, enum Sobj_t);
    FN(O, Sobj_shallow_copy, O);
    FN(O, Sobj_deep_copy, O);
    FN(void *, Sobj_get_obj, O, enum Sobj_t);
    FN(int, Sobj_free, O);
    FN(int, Sobj_free_objs, O *, int);

    FN(struct Svalue *, Svalue_new, void);
    FN(struct Stype *, Stype_new, void);
    FN(int, Stype_free, struct Stype *);
    FN(struct Suserdata *, Suserdata_new, void);
    FN(struct Suserdata *, Suserdata_set, void *);
    FN(int, Suserdata_free, struct Suserdata *);

    FN(struct Smeta *, Smeta_new, void);
    FN(void, Smeta_set, O, const char *, void *);
    FN(struct Smeta *, Sobj_set_meta, O, struct Smeta *);
    FN(void *, Sobj_get_metamethod, O, const char *);

    FN(O, Seval_add, O, O);
    FN(O, Seval_sub, O, O);
    FN(O, Seval_mul, O, O);
    FN(O, Seval_div, O, O);
    FN(O, Seval_mod, O, O);
    FN(O, Seval_bigger, O, O);
    FN(O, Seval_smaller, O, O);
    FN(O, Seval_equal, O, O);
    FN(O, Seval_not_equal, O, O);
    FN(O, Seval_bigger_and_equal, O, O);
    FN(O, Seval_smaller_and_equal, O, O);

    FN(int, Seval_evaluate_add, F);
    FN(int, Seval_evaluate_sub, F);
    FN(int, Seval_evaluate_mul, F);
    FN(int, Seval_evaluate_div, F);
    FN(int, Seval_evaluate_mod, F);
    FN(int, Seval_evaluate_bigger, F);
    FN(int, Seval_evaluate_smaller, F);
    FN(int, Seval_evaluate_equal, F);
    FN(int, Seval_evaluate_not_equal, F);
    FN(int, Seval_evaluate_bigger_and_equal, F);
    FN(int, Seval_evaluate_smaller_and_equal, F);

    FN(int, Scompare, O, O, int);
    FN(int, Scompare_representative, O, O, int);
    FN(int, Scompare_equal, O, O);
    FN(int, Scompare_bigger, O, O);
    FN(int, Scompare_smaller, O, O);
    FN(int, Slogic_AND, O, O);
    FN(int, Slogic_OR, O, O);
    FN(int, Slogic_IS, O, O);
    FN(int, Slogic_NOT, O);
    FN(double, Slen, O);
    FN(hash_t, Shash, O);

    FN(O, Sframe_push, F, O);
    FN(O, Sframe_pop, F);
    FN(O, Sframe_true_pop, F);
    FN(O, Sframe_get_top, F);
    FN(O, Sframe_back, F);
    FN(F, Sframe_push_number, F, double);
    FN(F, Sframe_push_string, F, Text, int);
    FN(F, Sframe_push_bool, F, int);
    FN(F, Sframe_push_null, F);

    FN(O, Sframe_load_global, F, int);
    FN(O, Sframe_load_local, F, int);
    FN(O, Sframe_load_closure, F, int);
    FN(O, Sframe_store_global, F, int, O, enum Sobj_t);
    FN(O, Sframe_store_local, F, int, O, enum Sobj_t);
    FN(O, Sframe_store_closure, F, int, O, enum Sobj_t);
    FN(int, Sframe_already_defined, F, int);
    FN(F, Sframe_insert_global, F, O *, int);
    FN(F, Sframe_insert_local, F, O *, int);

    FN(int, Sinitialize_c_api_func, F, T, int, int, Text, void *);
    FN(int, Sinitialize_variables, F, T, Text, int, O);
    FN(int, SinitializeEnvironment, F, U, T);
    FN(O, Sframe_load_c_api_func, F, void *, int, Text, int);
    FN(void *, Sframe_find_c_api_func, F, int);
    FN(F, Sframe_call_c_api_func, F, void *);
    FN(struct Sc_api_func *, Sc_api_func_set, void *, Text, int, int);

    FN(T, Stable_new, void);
    FN(U, ScompilerUnit_new, void);
    FN(struct Ssymbol *, Ssymbol_add, T, Text, int);
    FN(struct Ssymbol *, Ssymbol_store, T, Text, int);
    FN(struct Ssymbol *, Ssymbol_load, T, Text);

    FN(F, Svm_call_function, F, O);
    FN(F, Svm_call_closure, F, O);
    FN(F, Svm_call_class_function, F, O);
    FN(F, Sclass_call, F, O);
    FN(F, Sfunc_call_c_api_func, F, O);

    FN(Y, SunyNew, void);
    FN(int, SunyInstallLibrary, F, U, T);
    FN(int, SunyRunFile, Y);
    FN(F, SframeRunString, Text, Y);
    FN(F, SframeRunByteCode, Bytes, int, Y);
    FN(F, SframeRunFile, Text);
    FN(F, SframeRunAloneString, Text);
    FN(F, SframeRunAloneBytecode, Bytes, int);
    FN(int, prompt, void);

    FN(F, Sframe_new, void);
    FN(int, Sframe_free, F);
    FN(F, Sframe_init, F, C);
    FN(F, Svm_run_program, F);
    FN(C, ScodeCompileFile, Text);
    FN(int, Scode_free, C);
    FN(int, Scode_print, C);
    FN(void, Scode_print_disasm, C);
    FN(struct Slexer *, Slexer_init, Text);
    FN(struct Sparser *, Sparser_init, struct Slexer *);
    FN(struct Sast *, Sparser_parse_program, struct Sparser *);
    FN(C, Scompiler_compile_ast_program, U, struct Sast *, T);
    FN(int, Sparser_free, struct Sparser *);
    FN(int, Sast_free, struct Sast *);

    FN(L, Slist_new, void);
    FN(L, Slist_add, L, O);
    FN(L, Slist_change_item, L, int, O);
    FN(L, Slist_pop, L);
    FN(O, Slist_get, L, int);
    FN(int, Slist_store, F, L, int, O);
    FN(int, Slist_free, L);
    FN(int, Slist_cmp, L, L);
    FN(L, Slist_append, L, L);
    FN(L, Slist_mul, L, int);
    FN(L, Slist_range, int, int);
    FN(L, Slist_from_string_chars, Text);
    FN(L, Slist_deep_copy, L);

    FN(S, Sstr_new, void);
    FN(S, Sstr_new_from_char, Text, int);
    FN(S, Sstr_add, S, S);
    FN(S, Sstr_mod, S, S);
    FN(S, Sstr_mul, S, int);
    FN(S, Sstr_cast_to_string, O);
    FN(int, Sstr_cmp, S, S);
    FN(char, Sstr_get_char, S, int);
    FN(void, Sstr_free, S);
    FN(char *, Sstring, const char *, ...);

    FN(M, Shashmap_new, void);
    FN(O, Shashmap_get, M, O);
    FN(int, Shashmap_store_pair, F, M, O, O);
    FN(int, Shashmap_free, F, M);

    FN(O, Sprint, F);
    FN(O, Sputs, F);
    FN(O, Sread, F);
    FN(O, Sexit, F);
    FN(O, Ssize, F);
    FN(O, Spush, F);
    FN(O, Spop, F);
    FN(O, Sload, F);
    FN(O, Srange, F);
    FN(O, Scopy, F);
    FN(O, Stype, F);
    FN(O, Ssystem, F);
    FN(O, Slist_cast, F);
    FN(O, Sstring_cast, F);
    FN(O, Schar_cast, F);
    FN(O, Sint_cast, F);
    FN(O, Sfloat_cast, F);
    FN(O, Sbool_cast, F);
    FN(O, Sisdigit_builtin, F);

    FN(int, Sio_write, O);
    FN(char *, Sio_sprintf, O);
    FN(void, SunyDebug_print, const char *, ...);
    FN(void *, Smem_RawMalloc, size_t);
    FN(void *, Smem_RawCalloc, size_t, size_t);
    FN(void *, Smem_RawRealloc, void *, size_t);
    FN(int, Smem_RawFree, void *);
    FN(Z, Sbuff_read_file, Text);
    FN(Z, Sbuff_read_bytecode_file, const char *);
    FN(Z, Sbuff_write_bytecode_file, Bytes, size_t, const char *);
    FN(int, Sbuff_free, Z);
    FN(SUNY_MODULE, SUNY_OPEN_LIB, Text);
    FN(SUNY_FUNCTION, SUNY_GET_FUNCTION_FROM, SUNY_MODULE, Text);
    FN(void, SUNY_CLOSE_LIB, SUNY_MODULE);

    return found;
}
