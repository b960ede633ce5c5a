// Part of Suny.hpp: C++ values as a script's, and back.
//
// `Convert<T>::from` reads an object that it borrows. `Convert<T>::to` gives an object that is new or borrowed, and
// that its caller hands to the instance at once.
#ifndef SUNY_HPP_CONVERT
#define SUNY_HPP_CONVERT

#include <climits>
#include <cmath>
#include <cstdio>
#include <limits>
#include <optional>
#include <string_view>
#include <type_traits>
#include <unordered_map>

#include "state.hpp"

namespace suny::detail {

// A value is not what a conversion needs.
struct Mismatch : Error {
    std::string expected, found;

    Mismatch(const std::string &wanted, const std::string &given)
        : Error("expected " + wanted + ", got " + given), expected(wanted), found(given) {}
};

inline std::string number_text(double number) {
    char text[32];
    std::snprintf(text, sizeof text, "%.17g", number);
    return text;
}

inline const char *kind_name(c::Kind kind) {
    switch (kind) {
    case c::number: return "number";
    case c::string: case c::character: return "string";
    case c::truth: case c::falsehood: return "bool";
    case c::native: case c::closure: case c::function: return "function";
    case c::map: return "map";
    case c::list: return "list";
    case c::tuple: return "tuple";
    case c::userdata: return "userdata";
    case c::instance: return "class";
    case c::generator: return "generator";
    case c::module: return "module";
    case c::task: return "task";
    default: return "null";
    }
}

inline std::string with_article(const std::string &name) {
    return (name.find_first_of("AEIOaeio") == 0 ? "an " : "a ") + name;
}

[[noreturn]] inline void mismatch(const std::string &expected, c::Object *found) {
    const c::Type *type = found->kind == c::userdata ? c::SunyTypeOf(found) : nullptr;
    std::string name = type && type->name ? type->name : kind_name(found->kind);
    if (type && !c::SunyToUserdata(found, type) && expected == with_article(name)) {
        throw Mismatch(expected, "one that has been destroyed");
    }
    throw Mismatch(expected, found->kind == c::null ? name : with_article(name) + " value");
}

inline double number_of(c::Object *object) {
    if (object->kind != c::number) mismatch("a number", object);
    return *object->number;
}

// Any other class is a bound type, which objects.hpp has.
template <class T, class = void> struct Convert;

template <class T>
using Plain = std::conditional_t<std::is_array_v<std::remove_reference_t<T>>, const char *, std::decay_t<T>>;

template <class T> c::Object *to_object(State &state, T &&value) {
    return Convert<Plain<T>>::to(state, std::forward<T>(value));
}

template <> struct Convert<std::nullptr_t> {
    static c::Object *to(State &, std::nullptr_t) { return c::Sobj_make_null(); }
};

template <> struct Convert<std::nullopt_t> {
    static c::Object *to(State &, std::nullopt_t) { return c::Sobj_make_null(); }
};

template <> struct Convert<bool> {
    static bool from(State &, c::Object *object) {
        if (object->kind != c::truth && object->kind != c::falsehood) mismatch("a bool", object);
        return object->kind == c::truth;
    }
    static c::Object *to(State &, bool truth) { return c::Sobj_make_bool(truth); }
};

template <class T> struct Convert<T, std::enable_if_t<std::is_floating_point_v<T>>> {
    static T from(State &, c::Object *object) {
        double number = number_of(object);
        if (sizeof(T) < sizeof(double) && std::isfinite(number) &&
            std::fabs(number) > (std::numeric_limits<T>::max)()) {
            throw Mismatch("a number that fits a float", number_text(number));
        }
        return static_cast<T>(number);
    }
    static double to_number(T number) { return static_cast<double>(number); }
    static c::Object *to(State &, T number) { return c::Sobj_make_number(to_number(number)); }
};

template <class T> struct Convert<T, std::enable_if_t<std::is_integral_v<T> && !std::is_same_v<T, bool>>> {
    using Limits = std::numeric_limits<T>;

    // The largest may round up as a double, so this compares with the power of two above it.
    static bool fits(double number) {
        return number >= static_cast<double>((Limits::min)()) &&
               number < 2 * static_cast<double>((Limits::max)() / 2 + 1);
    }
    static T from(State &, c::Object *object) {
        double number = number_of(object);
        if (fits(number) && static_cast<double>(static_cast<T>(number)) == number) return static_cast<T>(number);
        std::string range = std::to_string((Limits::min)()) + " to " + std::to_string((Limits::max)());
        throw Mismatch("a whole number from " + range, number_text(number));
    }
    static double to_number(T whole) {
        double number = static_cast<double>(whole);
        if (Limits::digits > 53 && !(fits(number) && static_cast<T>(number) == whole)) {
            throw Error("no number is exactly " + std::to_string(whole));
        }
        return number;
    }
    static c::Object *to(State &, T whole) { return c::Sobj_make_number(to_number(whole)); }
};

template <class T> struct Convert<T, std::enable_if_t<std::is_enum_v<T>>> {
    using Whole = std::underlying_type_t<T>;

    static T from(State &state, c::Object *object) { return static_cast<T>(Convert<Whole>::from(state, object)); }
    static c::Object *to(State &state, T value) { return Convert<Whole>::to(state, static_cast<Whole>(value)); }
};

template <> struct Convert<std::string_view> {
    static std::string_view from(State &, c::Object *object) {
        if (object->kind != c::string && object->kind != c::character) mismatch("a string", object);
        std::size_t size = 0;
        const char *text = c::SunyToString(object, &size);
        return {text, size};
    }
    static c::Object *to(State &, std::string_view text) {
        if (text.size() > INT_MAX) throw Error("string is too large");
        return c::Sobj_make_string(text.data(), static_cast<int>(text.size()));
    }
};

template <> struct Convert<std::string> : Convert<std::string_view> {
    static std::string from(State &state, c::Object *object) {
        return std::string(Convert<std::string_view>::from(state, object));
    }
};

template <> struct Convert<const char *> {
    static const char *from(State &state, c::Object *object) {
        std::string_view text = Convert<std::string_view>::from(state, object);
        if (text.find('\0') != text.npos) throw Mismatch("a string with no NUL in it", "one that has one");
        return text.data();
    }
    static c::Object *to(State &state, const char *text) {
        return text ? Convert<std::string_view>::to(state, text) : c::Sobj_make_null();
    }
};

template <> struct Convert<char *> {
    static c::Object *to(State &state, const char *text) { return Convert<const char *>::to(state, text); }
};

template <class T> struct Convert<std::optional<T>> {
    static std::optional<T> from(State &state, c::Object *object) {
        return object->kind == c::null ? std::nullopt : std::optional<T>(Convert<T>::from(state, object));
    }
    static c::Object *to(State &state, const std::optional<T> &value) {
        return value ? to_object(state, *value) : c::Sobj_make_null();
    }
};

template <class T> inline constexpr bool is_optional = false;
template <class T> inline constexpr bool is_optional<std::optional<T>> = true;

// Frees a new object, unless it has been handed on.
struct FreeObject {
    void operator()(c::Object *object) const { c::Sobj_free(object); }
};
using NewObject = std::unique_ptr<c::Object, FreeObject>;

// Keeps an object that `to` has given while another is converted, which may throw.
inline c::Object *pinned(State &state, c::Object *object) {
    c::MOVETOGC(object, state.instance->pool);
    return object;
}

template <class Visit> void for_each_entry(State &state, c::Object *container, Visit visit) {
    c::Object *key = nullptr, *item = nullptr;
    std::size_t cursor = 0;
    int found = 0;
    while ((found = c::SunyNext(state.instance, container, &cursor, &key, &item)) == 1) visit(key, item);
    if (found < 0) state.throw_last_failure();
}

template <class T> T from_part(State &state, c::Object *part, const char *whole) {
    static_assert(!std::is_same_v<T, std::string_view> && !std::is_same_v<T, const char *>, "use std::string here");
    try {
        return Convert<T>::from(state, part);
    } catch (const Mismatch &error) {
        throw Mismatch(whole + error.expected, "one with " + error.found);
    }
}

template <class T, class Allocator> struct Convert<std::vector<T, Allocator>> {
    using Vector = std::vector<T, Allocator>;

    static Vector from(State &state, c::Object *object) {
        if (object->kind != c::list && object->kind != c::tuple) mismatch("a list", object);
        Vector items;
        for_each_entry(state, object, [&](c::Object *, c::Object *item) {
            items.push_back(from_part<T>(state, item, "a list in which each item is "));
        });
        return items;
    }
    static c::Object *to(State &state, const Vector &items) {
        NewObject list(c::Sobj_make_type(c::list));
        for (std::size_t index = 0; index < items.size(); index++) {
            c::Object *item = Convert<T>::to(state, items[index]);
            state.check(c::SunySetItem(state.instance, list.get(), to_object(state, index), item));
        }
        return list.release();
    }
};

template <class Map> struct ConvertMap {
    static Map from(State &state, c::Object *object) {
        if (object->kind != c::map) mismatch("a map", object);
        Map entries;
        for_each_entry(state, object, [&](c::Object *key, c::Object *item) {
            auto own_key = from_part<typename Map::key_type>(state, key, "a map in which each key is ");
            entries.emplace(std::move(own_key),
                            from_part<typename Map::mapped_type>(state, item, "a map in which each value is "));
        });
        return entries;
    }
    static c::Object *to(State &state, const Map &entries) {
        NewObject map(c::Sobj_make_type(c::map));
        for (const auto &entry : entries) {
            c::Object *key = pinned(state, to_object(state, entry.first));
            state.check(c::SunySetItem(state.instance, map.get(), key, to_object(state, entry.second)));
        }
        return map.release();
    }
};

template <class... Parts> struct Convert<std::map<Parts...>> : ConvertMap<std::map<Parts...>> {};
template <class... Parts> struct Convert<std::unordered_map<Parts...>> : ConvertMap<std::unordered_map<Parts...>> {};

} // namespace suny::detail

#endif
