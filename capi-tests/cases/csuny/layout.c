// Every offset, field type, enum value and constant of the interface, checked by the compiler.
#include <Suny/Suny.h>
#include <stddef.h>

#define IS_TYPE(a, b) _Static_assert(__builtin_types_compatible_p(a, b), #a " is " #b)
#define AT(tag, field, offset) _Static_assert(offsetof(struct tag, field) == (offset), #tag "." #field)
#define FIELD(tag, offset, type, field) \
    AT(tag, field, offset);             \
    IS_TYPE(__typeof__(((struct tag *)0)->field), type)
// Text may be declared const.
#define FIELD_TEXT(tag, offset, field) \
    AT(tag, field, offset);            \
    _Static_assert(_Generic(((struct tag *)0)->field, char *: 1, const char *: 1, default: 0), #field " is text")
#define EQUAL(name, number) _Static_assert((name) == (number), #name)

typedef struct Sobj *Object;
typedef Object (*Unary)(Object);
typedef Object (*Binary)(Object, Object);

FIELD(Sobj, 0, int, ref);
FIELD(Sobj, 4, enum Sobj_t, type);
FIELD(Sobj, 8, struct Svalue *, value);
FIELD(Sobj, 16, struct Stype *, f_type);
FIELD(Sobj, 24, int, address);
FIELD(Sobj, 32, Object, f_value);
FIELD(Sobj, 40, struct Sc_api_func *, c_api_func);
FIELD(Sobj, 48, int, is_global);
FIELD(Sobj, 52, int, is_local);
FIELD(Sobj, 56, int, is_closure);
FIELD(Sobj, 60, int, is_return);
FIELD(Sobj, 64, int, is_extends);
FIELD(Sobj, 68, int, is_shared);
FIELD(Sobj, 72, struct Smeta *, meta);
FIELD(Sobj, 80, Object, prev);

FIELD(Svalue, 0, double, value);

FIELD(Stype, 0, struct Sfunc *, f_func);
FIELD(Stype, 8, struct Sstr *, f_str);
FIELD(Stype, 16, struct Sclass *, f_class);
FIELD(Stype, 24, struct Slist *, f_list);
FIELD(Stype, 32, struct Sbool *, f_bool);
FIELD(Stype, 40, struct Suserdata *, f_userdata);
FIELD(Stype, 48, struct Shashmap *, f_hashmap);

FIELD(Sstr, 0, char *, string);
FIELD(Sstr, 8, int, size);

FIELD(Slist, 0, Object *, array);
FIELD(Slist, 8, int, count);
FIELD(Slist, 12, int, capacity);

FIELD(Suserdata, 0, void *, data);

FIELD(Shashmap, 0, struct Shash_entry **, buckets);
FIELD(Shashmap, 8, int, capacity);
FIELD(Shashmap, 12, int, count);

FIELD(Shash_entry, 0, Object, key);
FIELD(Shash_entry, 8, Object, value);
FIELD(Shash_entry, 16, uint64_t, hash);
FIELD(Shash_entry, 24, struct Shash_entry *, next);

// The nth hook and the nth `meta_f_` field.
#define HOOK(n, type, name)                 \
    FIELD(Smeta, 8 * (n), type, mm_##name); \
    FIELD(Smeta, 136 + 8 * (n), Object, meta_f_##name)
HOOK(0, Binary, add);
HOOK(1, Binary, sub);
HOOK(2, Binary, mul);
HOOK(3, Binary, div);
HOOK(4, Binary, eq);
HOOK(5, Binary, ne);
HOOK(6, Binary, gt);
HOOK(7, Binary, ge);
HOOK(8, Binary, lt);
HOOK(9, Binary, le);
HOOK(10, Binary, call);
HOOK(11, Binary, index);
HOOK(12, Unary, tostring);
HOOK(13, Unary, type);
FIELD(Smeta, 112, int (*)(Object, Object, Object), mm_store_item);
FIELD(Smeta, 120, int (*)(Object), mm_free);
FIELD(Smeta, 128, struct Smeta *, prev);
FIELD(Smeta, 248, int, is_meta_class);
FIELD(Smeta, 256, struct Sframe *, frame);

FIELD(Sc_api_func, 0, void *, func);
FIELD_TEXT(Sc_api_func, 8, name);
FIELD(Sc_api_func, 16, int, address);
FIELD(Sc_api_func, 20, int, args_size);

FIELD(Sframe, 0, int, f_code_index);
FIELD(Sframe, 8, struct Scode *, f_code);
FIELD(Sframe, 16, struct Slabel_map *, f_label_map);
FIELD(Sframe, 24, Object *, f_stack);
FIELD(Sframe, 32, int, f_stack_index);
FIELD(Sframe, 36, int, f_stack_size);
FIELD(Sframe, 40, Object *, f_locals);
FIELD(Sframe, 48, int, f_locals_index);
FIELD(Sframe, 52, int, f_locals_size);
FIELD(Sframe, 56, Object *, f_globals);
FIELD(Sframe, 64, int, f_globals_index);
FIELD(Sframe, 68, int, f_globals_size);
FIELD(Sframe, 72, struct Garbage_pool *, gc_pool);
FIELD(Sframe, 80, struct ScompilerUnit *, compiler);
FIELD(Sframe, 88, struct Stable *, table);
FIELD(Sframe, 96, Object, f_obj);
FIELD(Sframe, 104, struct Senvi *, envi);
FIELD(Sframe, 112, struct Sframe *, parent);
FIELD(Sframe, 120, int, GC_THRESHOLD);

FIELD(Suny, 0, struct Sframe *, frame);
FIELD(Suny, 8, struct ScompilerUnit *, compiler);
FIELD(Suny, 16, struct Stable *, table);
FIELD(Suny, 24, struct Garbage_pool *, gc_pool);
FIELD(Suny, 32, struct Scode *, code);
FIELD_TEXT(Suny, 40, file);

FIELD(Garbage_pool, 0, Object *, garbage_pool);
FIELD(Garbage_pool, 8, int, pool_size);
FIELD(Garbage_pool, 12, int, pool_index);

FIELD(Scode, 0, int, size);
FIELD(Scode, 4, int, capacity);
FIELD(Scode, 8, unsigned char *, code);

FIELD_TEXT(Ssymbol, 0, name);
FIELD(Ssymbol, 8, int, address);
FIELD(Ssymbol, 12, int, args_size);
FIELD(Ssymbol, 16, int, func_tag);
FIELD_TEXT(Ssymbol, 24, func_name);
FIELD(Ssymbol, 32, int, is_closure);
FIELD(Ssymbol, 36, int, is_attribute);
FIELD(Ssymbol, 40, int, is_argument);
FIELD(Ssymbol, 44, int, is_global);
FIELD(Ssymbol, 48, int, is_local);
FIELD(Ssymbol, 52, int, is_function);
FIELD(Ssymbol, 56, int, is_class);

FIELD_TEXT(SZIO, 0, file);
FIELD_TEXT(SZIO, 8, buffer);
FIELD(SZIO, 16, int, size);
FIELD(SZIO, 24, char **, folders);
FIELD(SZIO, 32, int, nf);
FIELD(SZIO, 36, int, maxf);
FIELD(SZIO, 40, unsigned char *, bytecode);
FIELD(SZIO, 48, int, bytecode_size);

FIELD(ScompilerUnit, 8224, struct Sframe *, frame);
FIELD(Slexer, 840, struct SZIO *, file);

EQUAL(sizeof(enum Sobj_t), 4);
EQUAL(NUMBER_OBJ, 0);
EQUAL(GLOBAL_OBJ, 1);
EQUAL(BUILTIN_OBJ, 2);
EQUAL(LOCAL_OBJ, 3);
EQUAL(STRING_OBJ, 4);
EQUAL(MAP_OBJ, 5);
EQUAL(CHAR_OBJ, 6);
EQUAL(LIST_OBJ, 7);
EQUAL(USER_DATA_OBJ, 8);
EQUAL(CLASS_OBJ, 9);
EQUAL(INSTANCE_OBJ, 10);
EQUAL(CLOSURE_OBJ, 11);
EQUAL(TRUE_OBJ, 12);
EQUAL(FALSE_OBJ, 13);
EQUAL(FUNC_OBJ, 14);
EQUAL(NULL_OBJ, 15);
EQUAL(NONE, 16);

EQUAL(CMP_GT, 1);
EQUAL(CMP_LT, 2);
EQUAL(CMP_EQ, 3);
EQUAL(CMP_NEQ, 4);
EQUAL(CMP_GE, 5);
EQUAL(CMP_LE, 6);
EQUAL(CMP_FALSE, 0);
EQUAL(CMP_TRUE, 1);
EQUAL(SFALSE, 0);
EQUAL(STRUE, 1);

IS_TYPE(Number_t, double);
IS_TYPE(hash_t, uint64_t);
IS_TYPE(byte_t, unsigned char);
IS_TYPE(address_t, int);
IS_TYPE(SUNY_MODULE, void *);
IS_TYPE(SUNY_FUNCTION, void *);
IS_TYPE(builtin_func, Object (*)(struct Sframe *));
IS_TYPE(main_func, struct Sframe *(*)(struct Sframe *, struct Stable *));

// Each field macro is an lvalue of this type.
#define LVALUE(macro, type) IS_TYPE(__typeof__(&macro(((Object)0))), type *)
LVALUE(ValueOf, double);
LVALUE(TypeOf, enum Sobj_t);
LVALUE(AddressOf, int);
LVALUE(MetaOf, struct Smeta *);
LVALUE(StringOf, char *);
LVALUE(get_userdata, void *);
LVALUE(get_c_api_func, void *);
LVALUE(tget_type, struct Stype *);
LVALUE(tget_str, struct Sstr *);
LVALUE(tget_list, struct Slist *);
LVALUE(tget_hashmap, struct Shashmap *);
LVALUE(tget_func, struct Sfunc *);
LVALUE(tget_class, struct Sclass *);
LVALUE(tget_userdata, struct Suserdata *);

SUNY_LOCAL int hidden_name;
SUNY_API int exported_name;

int main(void) {
    SDEBUG("this prints nothing %d\n", 1);
    puts("version " SUNY_VERSION);
    return 0;
}
