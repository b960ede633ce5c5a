/* The offsets and numbers that code compiled against CSuny has built in. */
#include <stddef.h>

#include "harness.h"

#define AT(type, field, offset) CHECK(offsetof(struct type, field) == offset)

int main(void) {
    AT(Sobj, ref, 0), AT(Sobj, type, 4), AT(Sobj, value, 8), AT(Sobj, f_type, 16), AT(Sobj, address, 24);
    AT(Sobj, f_value, 32), AT(Sobj, c_api_func, 40), AT(Sobj, is_global, 48), AT(Sobj, is_shared, 68);
    AT(Sobj, meta, 72), AT(Sobj, prev, 80);
    AT(Stype, f_str, 8), AT(Stype, f_list, 24), AT(Stype, f_userdata, 40), AT(Stype, f_hashmap, 48);
    AT(Sstr, size, 8), AT(Slist, count, 8), AT(Slist, capacity, 12), AT(Suserdata, data, 0);
    AT(Shashmap, capacity, 8), AT(Shashmap, count, 12), AT(Shash_entry, hash, 16), AT(Shash_entry, next, 24);
    AT(Smeta, mm_eq, 32), AT(Smeta, mm_call, 80), AT(Smeta, mm_tostring, 96), AT(Smeta, mm_store_item, 112);
    AT(Smeta, mm_free, 120), AT(Smeta, meta_f_add, 136), AT(Smeta, is_meta_class, 248), AT(Smeta, frame, 256);
    AT(Sc_api_func, name, 8), AT(Sc_api_func, address, 16), AT(Sc_api_func, args_size, 20);
    AT(Sframe, f_code, 8), AT(Sframe, f_stack, 24), AT(Sframe, f_stack_index, 32), AT(Sframe, f_locals, 40);
    AT(Sframe, f_globals, 56), AT(Sframe, gc_pool, 72), AT(Sframe, compiler, 80), AT(Sframe, table, 88);
    AT(Sframe, parent, 112), AT(Sframe, GC_THRESHOLD, 120);
    AT(Suny, table, 16), AT(Suny, gc_pool, 24), AT(Suny, file, 40), AT(Garbage_pool, pool_index, 12);
    AT(Scode, code, 8), AT(Ssymbol, address, 8), AT(Ssymbol, func_name, 24), AT(Ssymbol, is_class, 56);
    AT(SZIO, buffer, 8), AT(SZIO, size, 16), AT(SZIO, bytecode, 40), AT(SZIO, bytecode_size, 48);
    AT(ScompilerUnit, frame, 8224), AT(Slexer, file, 840);

    CHECK(NUMBER_OBJ == 0 && STRING_OBJ == 4 && LIST_OBJ == 7 && USER_DATA_OBJ == 8 && TRUE_OBJ == 12);
    CHECK(NULL_OBJ == 15 && NONE == 16 && SUNY_TUPLE_OBJ == 17);
    CHECK(SUNY_OK == 0 && SUNY_EXITED == 3 && SUNY_LIMIT == 5 && SUNY_INTERNAL_ERROR == 6);
    return 0;
}
