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
