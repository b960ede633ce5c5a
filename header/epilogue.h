#ifdef __cplusplus
extern "C" {
#endif

// A new text, formatted as by `printf`. You `free` it.
char *Sstring(const char *format, ...);

// `__ERROR`: `SunyRaise` with a message formatted as by `printf`, of at most 8,191 bytes.
void SunyDebug_print(const char *format, ...);

#ifdef __cplusplus
}
#endif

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
#define __ERROR SunyDebug_print
#define __VMERROR SunyDebug_print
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
