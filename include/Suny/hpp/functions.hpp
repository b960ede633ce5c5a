// Part of Suny.hpp: C++ functions as natives.
#ifndef SUNY_HPP_FUNCTIONS
#define SUNY_HPP_FUNCTIONS

#include <tuple>

#include "value.hpp"

namespace suny {

template <class T> struct Suspension {
    T value;
};

// `return suny::suspend(value);` in a bound function suspends the task that has called it. The call's result is what
// the task is resumed with.
template <class T = std::nullptr_t> Suspension<std::decay_t<T>> suspend(T &&value = nullptr) {
    return {std::forward<T>(value)};
}

namespace detail {

template <class T> inline constexpr bool is_suspension = false;
template <class T> inline constexpr bool is_suspension<Suspension<T>> = true;

// `Signature<F>::Free` is the type of a function that does what F does. A member function's has `Self` first.
template <class F> struct Signature {
    using Free = typename Signature<decltype(&F::operator())>::Own;
};
template <class R, class... A, bool N> struct Signature<R (*)(A...) noexcept(N)> {
    using Free = R(A...);
};
template <class R, class C, class... A, bool N> struct Signature<R (C::*)(A...) noexcept(N)> {
    using Own = R(A...);
    template <class Self> using On = R(Self &, A...);
};
template <class R, class C, class... A, bool N> struct Signature<R (C::*)(A...) const noexcept(N)> {
    using Own = R(A...);
    template <class Self> using On = R(const Self &, A...);
};

template <class F, class Self, bool = std::is_member_function_pointer_v<F>> struct MethodSignature : Signature<F> {};
template <class F, class Self> struct MethodSignature<F, Self, true> {
    using Free = typename Signature<F>::template On<Self>;
};

// What a script calls.
struct Callable : Kept {
    State *state;
    std::string name;

    Callable(State &owner, std::string own_name) : state(&owner), name(std::move(own_name)) {}

    virtual bool takes(int count) const = 0;
    virtual c::Object *call(c::Frame *frame) = 0;

    [[noreturn]] void refuse_count(int least, int most, int given) const {
        std::string amount = std::to_string(least) + (least == most ? "" : " to " + std::to_string(most));
        throw Error(name + " expects " + amount + (amount == "1" ? " argument" : " arguments") + ", got " +
                    std::to_string(given));
    }

    [[noreturn]] void refuse_argument(int place, const Mismatch &error) const {
        std::string subject = place > 0 ? "argument " + std::to_string(place) : "its object";
        throw Error(name + ": " + subject + " must be " + error.expected + ", got " + error.found);
    }
};

// A method has its `Self` first, which errors do not count. The stack has `skipped` objects before any argument.
template <class F, class Free, class Self = void, int skipped = 0> class Function;

template <class F, class R, class... A, class Self, int skipped>
class Function<F, R(A...), Self, skipped> final : public Callable {
public:
    Function(State &owner, std::string own_name, F function)
        : Callable(owner, std::move(own_name)), function_(std::move(function)) {}

    static c::Object *native(c::Frame *frame) { return static_cast<Function *>(c::Sframe_context(frame))->call(frame); }

    bool takes(int count) const override { return count >= required() && count <= allowed; }

    c::Object *call(c::Frame *frame) override {
        std::uint64_t failures = state->failures;
        try {
            if (!takes(frame->count - skipped))
                refuse_count(required() - hidden, allowed - hidden, frame->count - skipped - hidden);
            return call_with(frame, std::index_sequence_for<A...>());
        } catch (...) {
            return state->fail(frame, failures);
        }
    }

private:
    static constexpr int allowed = sizeof...(A), hidden = !std::is_void_v<Self>;

    static constexpr int required() {
        constexpr bool is_needed[] = {true, !is_optional<Plain<A>>...};
        int count = allowed;
        while (!is_needed[count]) count--;
        return count;
    }

    template <class T> decltype(auto) read(c::Frame *frame, int index) const {
        if constexpr (is_optional<Plain<T>>) {
            if (index + skipped >= frame->count) return Plain<T>();
        }
        try {
            return from_object<T>(*state, frame->stack[index + skipped]);
        } catch (const Mismatch &error) {
            refuse_argument(index + 1 - hidden, error);
        }
    }

    template <std::size_t... I> c::Object *call_with([[maybe_unused]] c::Frame *frame, std::index_sequence<I...>) {
        // Braces convert from left to right.
        std::tuple<decltype(from_object<A>(*state, nullptr))...> arguments{read<A>(frame, I)...};
        if constexpr (std::is_void_v<R>) {
            std::apply(function_, std::move(arguments));
            return nullptr;
        } else {
            return result_of(frame, std::apply(function_, std::move(arguments)));
        }
    }

    template <class T> c::Object *result_of([[maybe_unused]] c::Frame *frame, T &&result) const {
        using Referred = std::remove_reference_t<R>;
        if constexpr (is_suspension<Plain<R>>) {
            return c::SunySuspend(frame, to_object(*state, std::forward<T>(result).value));
        } else if constexpr (std::is_pointer_v<Referred> && std::is_class_v<std::remove_pointer_t<Referred>>) {
            return make_userdata(*state, result, owner_of_self(frame), true);
        } else if constexpr (is_lent<R>) {
            return make_userdata(*state, std::addressof(result), owner_of_self(frame), true);
        } else {
            return to_object(*state, std::forward<T>(result));
        }
    }

    // What a method lends often lies inside its object, and so keeps that alive.
    std::shared_ptr<const void> owner_of_self([[maybe_unused]] c::Frame *frame) const {
        if constexpr (!std::is_void_v<Self>) {
            if (void *box = c::SunyToUserdata(frame->stack[0], &type_of<Self>(*state).c_type))
                return static_cast<Box *>(box)->owner;
        }
        return nullptr;
    }

    F function_;
};

template <class F> using FreeFunction = Function<F, typename Signature<F>::Free>;
template <class F, class Self> using Method = Function<F, typename MethodSignature<F, Self>::Free, Self>;

template <class Bound, class F> Bound *keep_function(State &state, const std::string &name, F &&function) {
    return state.keep(std::make_unique<Bound>(state, name, std::forward<F>(function)));
}

// An object that a script may use until this goes.
struct Loan {
    Value userdata;
    State &state;

    ~Loan() {
        c::Object *object = Convert<Value>::to(state, userdata);
        if (void *box = c::SunyToUserdata(object, c::SunyTypeOf(object))) invalidate(static_cast<Box *>(box));
    }
};

template <> struct Convert<Loan> {
    static c::Object *to(State &state, const Loan &loan) { return Convert<Value>::to(state, loan.userdata); }
};

template <class A> decltype(auto) for_one_call([[maybe_unused]] State &state, A &&argument) {
    if constexpr (is_lent<A>) {
        state.alive();
        return Loan{Convert<Value>::from(state, pinned(state, to_object(state, std::addressof(argument)))), state};
    } else {
        return std::forward<A>(argument);
    }
}

template <class R, class... A> struct Convert<std::function<R(A...)>> {
    using Own = std::function<R(A...)>;

    static Own from(State &state, c::Object *object) {
        bool is_function = object->kind == c::function || object->kind == c::closure || object->kind == c::native;
        if (!is_function && object->kind != c::instance && object->kind != c::userdata) mismatch("a function", object);
        return [own_state = &state, callee = Convert<Value>::from(state, object)](A... arguments) -> R {
            [[maybe_unused]] Value result = callee(for_one_call<A>(*own_state, std::forward<A>(arguments))...);
            if constexpr (!std::is_void_v<R>) return result.template as<R>();
        };
    }

    // It is a userdata that can be called, so that it is freed with its last reference.
    static c::Object *to(State &state, Own function) {
        if (!function) return c::Sobj_make_null();
        if (!find_type<Callable>(state)) {
            const c::Type *type = &bind_type<Callable>(state, "function").c_type;
            state.check(c::SunyDefineMethod(state.instance, type, "__call__", call_userdata, &state));
        }
        std::shared_ptr<Callable> callable =
            std::make_shared<Function<Own, R(A...), void, 1>>(state, "function", std::move(function));
        return make_userdata(state, callable.get(), callable, false);
    }

    static c::Object *call_userdata(c::Frame *frame) {
        Box &box = box_of<Callable>(*static_cast<State *>(c::Sframe_context(frame)), frame->stack[0]);
        return static_cast<Callable *>(box.pointer)->call(frame);
    }
};

} // namespace detail
} // namespace suny

#endif
