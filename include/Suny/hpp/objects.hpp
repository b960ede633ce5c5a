// Part of Suny.hpp: objects of bound types, which scripts have as userdata.
#ifndef SUNY_HPP_OBJECTS
#define SUNY_HPP_OBJECTS

#include <functional>

#include "convert.hpp"

namespace suny::detail {

inline void destroy_box(void *data) {
    Box *box = static_cast<Box *>(data);
    if (box->is_borrowed) box->state->borrowed.erase(box->place);
    delete box;
}

template <class T> BoundType *find_type(const State &state) {
    std::size_t index = type_index<T>();
    return index < state.types.size() ? state.types[index].get() : nullptr;
}

// An object gets a userdata each time that it goes to a script, and those are equal.
inline c::Object *are_same(c::Frame *frame) {
    const auto *type = static_cast<const c::Type *>(c::Sframe_context(frame));
    auto box = [&](int index) {
        return static_cast<Box *>(index < frame->count ? c::SunyToUserdata(frame->stack[index], type) : nullptr);
    };
    return c::Sobj_make_bool(box(0) && box(1) && box(0)->pointer == box(1)->pointer);
}

template <class T> BoundType &bind_type(State &state, const std::string &name) {
    if (BoundType *known = find_type<T>(state)) return *known;
    auto type = std::make_unique<BoundType>();
    type->name = name;
    type->c_type = {c_text(type->name), destroy_box};
    if (state.types.size() <= type_index<T>()) state.types.resize(type_index<T>() + 1);
    BoundType &bound = *(state.types[type_index<T>()] = std::move(type));
    state.check(c::SunyDefineMethod(state.alive(), &bound.c_type, "__eq__", are_same, &bound.c_type));
    return bound;
}

// These two are functions of their own, so that the checks which lead to them are small enough to inline.
[[noreturn]] inline void refuse_unbound() {
    throw Error("a C++ class is used that has not been bound with suny::Runtime::type");
}

[[noreturn]] inline void refuse_object(const BoundType &type, c::Object *object, const Box *constant) {
    if (!constant) mismatch(with_article(type.name), object);
    throw Mismatch(with_article(type.name) + " that can be changed", "a const one");
}

template <class T> inline const BoundType &type_of(const State &state) {
    const BoundType *type = find_type<std::remove_const_t<T>>(state);
    if (!type) refuse_unbound();
    return *type;
}

template <class T> inline Box &box_of(const State &state, c::Object *object) {
    const BoundType &type = type_of<T>(state);
    Box *box = object->kind == c::userdata ? static_cast<Box *>(c::SunyToUserdata(object, &type.c_type)) : nullptr;
    if (!box || (box->is_const && !std::is_const_v<T>)) refuse_object(type, object, box);
    return *box;
}

// A borrowed one can be invalidated. It has an owner too if it lies inside an object that has one.
template <class T>
c::Object *make_userdata(State &state, T *pointer, std::shared_ptr<const void> owner, bool is_borrowed) {
    if (!pointer) return c::Sobj_make_null();
    const BoundType &type = type_of<T>(state);
    std::unique_ptr<Box> box(
        new Box{&state, const_cast<std::remove_const_t<T> *>(pointer), std::move(owner), std::is_const_v<T>});
    if (is_borrowed) box->place = state.borrowed.emplace(pointer, box.get());
    box->is_borrowed = is_borrowed;
    box->object = c::SunyMakeUserdata(&type.c_type, box.get());
    return box.release()->object;
}

inline void invalidate(Box *borrowed) {
    std::unique_ptr<Box> box(borrowed);
    box->state->borrowed.erase(box->place);
    c::SunyInvalidate(box->object);
}

inline void invalidate_range(State &state, const void *start, const void *end) {
    // Each invalidation may run destructors, which change the entries.
    while (state.borrowed.lower_bound(start) != state.borrowed.lower_bound(end)) {
        invalidate(state.borrowed.lower_bound(start)->second);
    }
}

template <class T, class> struct Convert {
    static_assert(std::is_class_v<T>, "Suny.hpp cannot convert this type");
    using Bound = T;

    static const T &from(State &state, c::Object *object) {
        return *static_cast<T *>(box_of<const T>(state, object).pointer);
    }
    template <class Given> static c::Object *to(State &state, Given &&value) {
        auto copy = std::make_shared<T>(std::forward<Given>(value));
        return make_userdata(state, copy.get(), copy, false);
    }
};

template <class T, class = void> inline constexpr bool is_bound = false;
template <class T>
inline constexpr bool is_bound<T, std::void_t<typename Convert<std::remove_const_t<T>>::Bound>> = true;

// A reference to a bound type stands for the object itself. A const one is copied, if it can be.
template <class T, class Referred = std::remove_reference_t<T>>
inline constexpr bool is_lent = std::is_lvalue_reference_v<T> && is_bound<Referred> &&
                                !(std::is_const_v<Referred> && std::is_copy_constructible_v<Referred>);

template <class T> struct Convert<T *, std::enable_if_t<std::is_class_v<T>>> {
    static T *from(State &state, c::Object *object) { return static_cast<T *>(box_of<T>(state, object).pointer); }
    static c::Object *to(State &state, T *pointer) { return make_userdata(state, pointer, nullptr, true); }
};

template <class T> struct Convert<std::reference_wrapper<T>> {
    static c::Object *to(State &state, T &object) { return Convert<T *>::to(state, std::addressof(object)); }
};

template <class T> struct Convert<std::shared_ptr<T>> {
    static std::shared_ptr<T> from(State &state, c::Object *object) {
        Box &box = box_of<T>(state, object);
        if (!box.owner)
            throw Mismatch(with_article(type_of<T>(state).name) + " that can be shared", "one that the host has lent");
        return {box.owner, static_cast<T *>(box.pointer)};
    }
    static c::Object *to(State &state, const std::shared_ptr<T> &shared) {
        return make_userdata(state, shared.get(), shared, false);
    }
};

template <class T, class Deleter> struct Convert<std::unique_ptr<T, Deleter>> {
    static c::Object *to(State &state, std::unique_ptr<T, Deleter> owned) {
        return Convert<std::shared_ptr<T>>::to(state, std::move(owned));
    }
};

// As `Convert::from`, for a parameter: a reference to a bound type is one to the object itself.
template <class T> decltype(auto) from_object(State &state, c::Object *object) {
    using Referred = std::remove_reference_t<T>;
    if constexpr (std::is_lvalue_reference_v<T> && !std::is_const_v<Referred>) {
        static_assert(is_bound<Referred>,
                      "a script's value is converted to a copy, so take it by value or by const reference");
        return *Convert<Referred *>::from(state, object);
    } else {
        return Convert<Plain<T>>::from(state, object);
    }
}

} // namespace suny::detail

#endif
