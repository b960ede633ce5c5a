// Suny.hpp: conversions, lifetimes, tasks and limits.
#include <Suny/Suny.hpp>

#if defined(ValueOf) || defined(null_obj) || defined(SUNY_VERSION) || defined(__ERROR)
#error "Suny.hpp has brought CSuny's macros"
#endif

#include "harness.h"

static_assert(offsetof(suny::c::Frame, stack) == offsetof(Sframe, f_stack) &&
              offsetof(suny::c::Frame, count) == offsetof(Sframe, f_stack_index));
static_assert(offsetof(suny::c::Object, kind) == offsetof(Sobj, type) &&
              offsetof(suny::c::Object, number) == offsetof(Sobj, value));
static_assert(offsetof(suny::c::Instance, pool) == offsetof(Suny, gc_pool) &&
              offsetof(suny::c::Pool, count) == offsetof(Garbage_pool, pool_index));
static_assert(+suny::c::task == SUNY_TASK_OBJ && +suny::c::tuple == SUNY_TUPLE_OBJ && +suny::c::null == NULL_OBJ &&
              +suny::c::paused == SUNY_PAUSED);
static_assert(static_cast<int>(suny::Status::internal_error) == SUNY_INTERNAL_ERROR);
static_assert(!std::is_assignable_v<suny::Value, suny::Value>, "vm[\"x\"] = y must not compile");

#define CHECK_THROWS(statement, part)                \
    do {                                             \
        try {                                        \
            statement;                               \
            CHECK(!"an exception");                  \
        } catch (const suny::Error &error) {         \
            CHECK_HOLDS(error.message().c_str(), part); \
        }                                            \
    } while (0)

namespace {

int alive = 0;

struct Counted {
    Counted() { alive++; }
    Counted(const Counted &) { alive++; }
    ~Counted() { alive--; }
};

struct Point {
    double x, y;
};

struct Named {
    std::string name = "nobody";
    std::string greet(std::optional<std::string> mark) const noexcept { return name + mark.value_or("."); }
};

struct Hero : Named, Counted {
    Point place{0, 0};
    const int serial = 7;
    suny::Value on_hit;
    Hero &itself() { return *this; }
};

enum class Side : unsigned char { left, right };

int negate(int number) { return -number; }

void bind(suny::Runtime &vm) {
    vm.type<Point>("Point")
        .constructor<double, double>()
        .constructor([] { return Point{1, 1}; })
        .field("x", &Point::x)
        .method("__mul__", [](double times, const Point &point) { return Point{times * point.x, times * point.y}; });
    vm.type<Hero>("Hero")
        .constructor<>()
        .field("name", &Hero::name)
        .field("place", &Hero::place)
        .field("serial", &Hero::serial)
        .field("on_hit", &Hero::on_hit)
        .property("shout", [](const Hero &hero) { return hero.name + "!"; })
        .method("greet", &Hero::greet)
        .method("itself", &Hero::itself);
}

void check_conversions() {
    suny::Runtime vm;
    vm.def("negate", negate).def("flip", [](Side side) { return side == Side::left ? Side::right : Side::left; });
    vm.def("length", [](const char *text, std::string_view more) { return strlen(text) + more.size(); });
    vm.def("grid",
           [](const std::map<std::string, std::vector<float>> &rows) { return std::vector<bool>(rows.size(), true); });
    vm.eval("assert(negate(2) == -2 and flip(0) == 1 and length('ab', 'c\\0') == 4 and grid({'a': (1,)}) == [true])");
    CHECK_THROWS(vm.eval("negate(2147483648)"),
                 "negate: argument 1 must be a whole number from -2147483648 to 2147483647, got 2147483648");
    CHECK_THROWS(vm.eval("negate(0.5)"), "got 0.5");
    CHECK_THROWS(vm.eval("negate(nan)"), "must be a whole number");
    CHECK_THROWS(vm.eval("negate(1, 2)"), "negate expects 1 argument, got 2");
    CHECK_THROWS(vm.eval("length('a\\0', '')"), "no NUL");
    CHECK_THROWS(vm.eval("grid({'a': [1e300]})"),
                 "each value is a list in which each item is a number that fits a float");
    CHECK_THROWS(vm.eval_expression("9223372036854775808").as<std::int64_t>(), "expected a whole number");
    CHECK_THROWS(vm["max"](1, (std::int64_t(1) << 53) + 1), "no number is exactly 9007199254740993");
    CHECK_THROWS(vm.value(1).as<std::string>(), "expected a string, got a number value");
    CHECK_THROWS(vm.value(Point{}), "has not been bound");
    CHECK_THROWS(vm.eval(std::string("1\0 2", 4)), "NUL");
    CHECK(static_cast<Suny *>(vm.c_instance())->frame->f_stack_index == 0);

    suny::Value map = vm.value(std::unordered_map<int, std::optional<std::string>>{{1, "one"}});
    map.set("more", std::vector<int>{2});
    CHECK(map.entries()[1].second[0].as<int>() == 2 && map[1].as<std::string_view>() == "one" &&
          !map[5].as<std::optional<int>>());
    vm.eval("class Box do let twice(self) = 2 * self.n end box = Box()");
    vm["box"].set_attribute("n", 4);
    CHECK(vm["box"].attribute("twice")().as<int>() == 8 && vm["unset"].is_null());

    // A host that only reads leaves nothing behind.
    for (int read = 0; read < 2000; read++) CHECK(map["more"][0].as<int>() == 2);
    CHECK(static_cast<Suny *>(vm.c_instance())->gc_pool->pool_index < 300);
}

void check_objects() {
    suny::Runtime vm;
    bind(vm);
    vm.eval("h = Hero() h.name = 'Ann' h.place.x = 3 assert((2 * h.place).x + Point().x + Point(5, 0).x == 12)\n"
            "assert(h.greet() + h.greet('?') + h.shout == 'Ann.Ann?Ann!')");
    CHECK_THROWS(vm.eval("h.serial = 1"), "read-only");
    CHECK_THROWS(vm.eval("h.greet(1)"), "greet: argument 1 must be a string, got a number value");
    CHECK_THROWS(vm.eval("h.place = h"), "must be a Point, got a Hero value");

    // What a method lends keeps its object.
    vm.eval("place = h.place again = h.itself() h = null");
    CHECK(alive == 1 && vm["again"].as<Hero &>().place.x == 3 && vm["again"].as<std::shared_ptr<Hero>>()->serial == 7);
    vm.eval("place = null again = null");
    vm.collect_cycles();
    CHECK(alive == 0);

    vm.def("name_of", [](Hero *hero) { return hero->name; }).def("share", [](std::shared_ptr<Hero>) {});
    auto lent = std::make_unique<Hero>();
    vm.set("h", lent.get());
    vm.set("fixed", static_cast<const Hero *>(lent.get()));
    vm.eval("place = h.place assert(name_of(h) == fixed.name and h == fixed and not h != fixed and h != Hero() and h "
            "!= 1)");
    CHECK_THROWS(vm.eval("name_of(null)"), "must be a Hero, got null");
    Point origin{0, 0};
    vm.def("is_given", [](std::optional<Hero *> hero) { return hero.has_value(); });
    vm.def("origin_copy", [&]() -> const Point & { return origin; }).set("origin", std::ref(origin));
    vm.eval("assert(is_given(h) and not is_given(null)) origin.x = 1 origin_copy().x = 2");
    CHECK(origin.x == 1);
    vm.invalidate(&origin);
    CHECK_THROWS(vm.eval("share(h)"), "one that the host has lent");
    CHECK_THROWS(vm.eval("fixed.name = 'x'"), "a const one");
    vm.invalidate(lent.get());
    lent.reset();
    for (const char *use : {"h.name", "fixed.greet()", "place.x", "name_of(h)"})
        CHECK_THROWS(vm.eval(use), "destroyed");

    vm.def("visit", [](std::function<void(Point &)> visitor) {
        Point point{1, 2};
        return visitor(point), point.x;
    });
    vm.eval("stolen = null assert(visit(function(p) do p.x = 9 stolen = p end) == 9)");
    CHECK_THROWS(vm.eval("stolen.x"), "destroyed");

    vm.def("adder", [](int first) {
        return std::function<int(int)>([first, counted = Counted()](int second) { return first + second; });
    });
    vm.eval("add = adder(1) assert(type(add) == 'function' and map([1], add) == [2]) add = null");
    suny::Value hero = vm.value(std::make_unique<Hero>());
    hero.hold(0, hero);
    CHECK(alive == 1 && hero.held(0).as<Hero *>() == hero.as<Hero *>() && hero.held(1).is_null());
    hero = suny::Value();
    vm.collect_cycles();
    CHECK(alive == 0);
}

void check_lifetimes() {
    suny::Value list, number, hero;
    std::function<int(int)> function;
    {
        suny::Runtime first, vm = std::move(first);
        CHECK_THROWS(first.eval("1"), "no suny::Runtime");
        bind(vm);
        vm.eval("h = Hero() h.on_hit = function() do return h end");
        list = vm.eval_expression("[h, 'text']"), number = vm.value(1), hero = vm["h"];
        function = vm["abs"].as<std::function<int(int)>>();
        vm.def("captured", [list] { return list; });
        suny::Runtime other;
        CHECK_THROWS(other.set("x", list), "another instance");
    }
    CHECK(alive == 0);
    suny::Value copy = list;
    CHECK_THROWS(copy[0], "has been destroyed");
    CHECK_THROWS(number.as<int>(), "has been destroyed");
    CHECK_THROWS(hero.as<Hero &>(), "has been destroyed");
    CHECK_THROWS(function(1), "has been destroyed");
}

void check_tasks_and_limits() {
    suny::Runtime vm;
    std::string printed;
    vm.set_output([&](std::string_view text) { printed += text; });
    vm.set_module_loader(
        [](std::string_view name) { return name == "lib" ? std::optional<std::string>("n = 1") : std::nullopt; });
    vm.module("host").set("version", 2).def("ask", [](std::string what) { return suny::suspend(what + "?"); });
    vm.def("through", [](suny::Value f) { return f(); }).def("raises", [] { SunyRaise("in C's way"); });
    vm.eval("import host import lib function work(n) do defer puts('left') loop 100 times do end return "
            "host.ask('more') + n end");

    suny::Task task = vm.task(vm["work"], 1);
    CHECK(task.resume(suny::Budget{10}).kind == suny::Step::paused && task.status() == "suspended");
    CHECK(task.resume().value.as<std::string>() == "more?");
    suny::Step last = task.resume(41);
    CHECK(last.kind == suny::Step::done && last.value.as<int>() == 42);
    CHECK_THROWS(task.resume(), "cannot resume");
    task = vm.eval_expression("task(work, 0)").as<suny::Task>();
    task.resume();
    task.close();
    task = vm.task(vm["work"], 1);
    task.resume();
    CHECK_THROWS(task.resume_with_error("too late"), "too late");
    CHECK(printed == "leftleftleft");

    vm.eval("class Lost extends Error do end problem = Lost() try do through(partial(raise, problem)) catch e do "
            "assert(e is problem) end");
    CHECK_THROWS(vm.eval("raises()"), "in C's way");
    vm.set_permissions(suny::Permissions::files | suny::Permissions::native);
    CHECK_THROWS(vm.eval("system('true')"), "not permitted");
    vm.set_memory_limit(vm.memory_used() + 100000);
    try {
        vm.eval("\ntry do through(function() do return 'x' * 1e6 end) catch do end", "greedy");
        CHECK(!"an exception");
    } catch (const suny::Error &error) {
        CHECK(error.status() == suny::Status::limit && error.file() == "greedy" && error.line() == 2);
    }
    vm.def("stop", [&] { vm.interrupt(); });
    CHECK_THROWS(vm.eval("stop()"), "interrupted");
    vm.set_step_limit(1000);
    CHECK_THROWS(vm.eval("loop do end"), "step limit");
    vm.set_depth_limit(10);
    CHECK_THROWS(vm.eval("function f() do f() end f()"), "stack overflow");
}

} // namespace

int main() {
    check_conversions();
    check_objects();
    check_lifetimes();
    check_tasks_and_limits();
    return 0;
}
