// Part of Suny.hpp: giving scripts a host's types and modules.
#ifndef SUNY_HPP_BUILDERS
#define SUNY_HPP_BUILDERS

#include "functions.hpp"

namespace suny {

namespace detail {

template <class Get, class Set> struct Property : Kept {
    Get *get;
    Set *set;

    Property(Get *getter, Set *setter) : get(getter), set(setter) {}

    static c::Object *read(c::Frame *frame) {
        return static_cast<Property *>(c::Sframe_context(frame))->get->call(frame);
    }
    static c::Object *write(c::Frame *frame) {
        return static_cast<Property *>(c::Sframe_context(frame))->set->call(frame);
    }
};

// Calls the newest constructor that takes this many arguments.
inline c::Object *construct(c::Frame *frame) {
    const std::vector<Callable *> &constructors = static_cast<BoundType *>(c::Sframe_context(frame))->constructors;
    for (std::size_t index = constructors.size(); index-- > 0;) {
        if (constructors[index]->takes(frame->count)) return constructors[index]->call(frame);
    }
    return constructors.back()->call(frame);
}

} // namespace detail

// Adds members to a bound type.
template <class T> class Type {
public:
    // Defines a global function with the type's name. A type may have one for each number of arguments.
    template <class... Arguments> Type &constructor() {
        return constructor([](Arguments... arguments) {
            if constexpr (std::is_constructible_v<T, Arguments...>) {
                return std::make_shared<T>(std::forward<Arguments>(arguments)...);
            } else {
                return std::shared_ptr<T>(new T{std::forward<Arguments>(arguments)...});
            }
        });
    }
    template <class F> Type &constructor(F make) {
        c::Instance *instance = state_->alive();
        type_->constructors.push_back(
            detail::keep_function<detail::FreeFunction<F>>(*state_, type_->name, std::move(make)));
        state_->check(c::SunyRegister(instance, type_->c_type.name, detail::construct, type_));
        return *this;
    }

    // A member function, or any function that takes the object first. It may have the name of a special method, such as
    // `__tostring__`; an operator gets its left and its right operand.
    template <class F> Type &method(const std::string &name, F function) {
        c::Instance *instance = state_->alive();
        auto *own = keep(name, std::move(function));
        state_->check(c::SunyDefineMethod(instance, &type_->c_type, detail::c_text(name), own->native, own));
        return *this;
    }

    // A property that is read by one method, and assigned by another if there is one.
    template <class Get> Type &property(const std::string &name, Get get) {
        c::Instance *instance = state_->alive();
        auto *own = keep(name, std::move(get));
        state_->check(c::SunyDefineProperty(instance, &type_->c_type, detail::c_text(name), own->native, nullptr, own));
        return *this;
    }
    template <class Get, class Set> Type &property(const std::string &name, Get get, Set set) {
        using Own = detail::Property<detail::Method<Get, T>, detail::Method<Set, T>>;
        c::Instance *instance = state_->alive();
        Own *own = state_->keep(std::make_unique<Own>(keep(name, std::move(get)), keep(name, std::move(set))));
        state_->check(
            c::SunyDefineProperty(instance, &type_->c_type, detail::c_text(name), Own::read, Own::write, own));
        return *this;
    }

    // A data member, which is read-only if it is const. One of a bound type is lent, and any other is copied.
    template <class Member, class Owner> Type &field(const std::string &name, Member Owner::*member) {
        static_assert(!std::is_same_v<Member, const char *> && !std::is_same_v<Member, std::string_view>,
                      "the member would outlive a script's string; make it a read-only property");
        auto get = [member](const T &object) -> const Member & { return object.*member; };
        if constexpr (!std::is_copy_assignable_v<Member>) {
            return property(name, get);
        } else {
            auto set = [member](T &object, const Member &value) { object.*member = value; };
            if constexpr (detail::is_bound<Member>) {
                return property(name, [member](T &object) -> Member & { return object.*member; }, set);
            } else {
                return property(name, get, set);
            }
        }
    }

private:
    friend class Runtime;

    Type(detail::State &state, detail::BoundType &type) : state_(&state), type_(&type) {}

    template <class F> detail::Method<F, T> *keep(const std::string &name, F function) {
        return detail::keep_function<detail::Method<F, T>>(*state_, name, std::move(function));
    }

    detail::SharedState state_;
    detail::BoundType *type_;
};

// Adds names to a module of the host's.
class Module {
public:
    template <class F> Module &def(const std::string &name, F function) {
        c::Instance *instance = state_->alive();
        auto *own = detail::keep_function<detail::FreeFunction<F>>(*state_, name, std::move(function));
        c::Object *native = state_->check(c::SunyMakeFunction(instance, detail::c_text(name), own->native, own));
        state_->check(c::SunySetAttribute(instance, module_, name.c_str(), native));
        return *this;
    }

    template <class T> Module &set(const std::string &name, T &&value) {
        c::Instance *instance = state_->tidied();
        const char *text = detail::c_text(name);
        state_->check(c::SunySetAttribute(instance, module_, text, detail::to_object(*state_, std::forward<T>(value))));
        return *this;
    }

private:
    friend class Runtime;

    Module(detail::State &state, c::Object *object) : state_(&state), module_(object) {}

    detail::SharedState state_;
    // It lasts as long as the instance.
    c::Object *module_;
};

} // namespace suny

#endif
