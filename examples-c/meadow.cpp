// A game whose animals are C++ objects, each moved by a script's task. Save the script while it runs, and it reloads.
//
//     meadow meadow.suny        plays until the script quits
//     meadow meadow.suny 200    plays 200 frames without waiting between them
//
// With MEADOW_SOCKET set to a path, a debugger can attach there.
#include <Suny/Suny.hpp>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <list>
#include <thread>

namespace {

constexpr int FRAMES_PER_SECOND = 20;
constexpr std::uint64_t STEPS_PER_FRAME = 20000;

struct Entity {
    const std::string name;
    int x, y;

    int distance_to(const Entity &other) const { return std::max(std::abs(other.x - x), std::abs(other.y - y)); }

    void step_toward(const Entity &other) {
        x += (other.x > x) - (other.x < x);
        y += (other.y > y) - (other.y < y);
    }
};

struct Actor {
    Entity entity;
    std::optional<suny::Task> task = std::nullopt;
    double frames_asleep = 0;
    bool is_gone = false;
};

// Tells when a file has changed and then stayed the same for a frame, as an editor may save it in parts.
class Watcher {
public:
    explicit Watcher(std::string path) : path_(std::move(path)), loaded_(stamp()), seen_(loaded_) {}

    bool has_changed() {
        Stamp before = std::exchange(seen_, stamp());
        return seen_ == before && std::exchange(loaded_, seen_) != seen_;
    }

private:
    using Stamp = std::pair<std::filesystem::file_time_type, std::uintmax_t>;

    Stamp stamp() const {
        std::error_code missing;
        return {std::filesystem::last_write_time(path_, missing), std::filesystem::file_size(path_, missing)};
    }

    std::string path_;
    Stamp loaded_, seen_;
};

class Game {
public:
    explicit Game(const std::string &script) : script_(script), watcher_(script) {
        vm_.set_permissions(suny::Permissions::none);
        vm_.set_jit(true);
        vm_.set_memory_limit(16 << 20);
        vm_.set_step_limit(100 * STEPS_PER_FRAME);
        vm_.set_collector(true);
        vm_.set_output([this](std::string_view text) { std::cout << text << std::flush; });
        if (const char *socket = std::getenv("MEADOW_SOCKET")) vm_.debug(socket);
        bind();
        vm_.eval_file(script);
    }

    bool is_over() const { return is_over_; }

    void play_frame() {
        frame_++;
        if (watcher_.has_changed()) reporting([&] { vm_.reload(script_); });

        // Those that are spawned meanwhile start in the next frame.
        std::size_t count = actors_.size();
        suny::Budget share{STEPS_PER_FRAME / std::max<std::size_t>(count, 1) + 1};
        std::for_each_n(actors_.begin(), count, [&](Actor &actor) {
            if (!actor.is_gone && --actor.frames_asleep <= 0 && !reporting([&] { act(actor, share); })) remove(actor);
        });
        actors_.remove_if([](const Actor &actor) { return actor.is_gone; });
    }

private:
    void bind() {
        vm_.type<Entity>("Entity")
            .field("name", &Entity::name)
            .field("x", &Entity::x)
            .field("y", &Entity::y)
            .method("distance_to", &Entity::distance_to)
            .method("step_toward", &Entity::step_toward)
            .method("remove", [this](Entity &entity) { remove(actor_of(entity)); });
        vm_.module("game")
            .def("spawn",
                 [this](std::string name, int x, int y, suny::Value life) {
                     return spawn({name, x, y}, life);
                 })
            .def("entities", [this] { return entities(); })
            .def("frame", [this] { return frame_; })
            .def("quit", [this] { is_over_ = true; });
        vm_.def("wait", [](double seconds) { return suny::suspend(seconds * FRAMES_PER_SECOND); });
    }

    Entity *spawn(const Entity &entity, const suny::Value &life) {
        std::list<Actor> born{{entity}};
        Entity *own = &born.front().entity;
        born.front().task = vm_.task(life, own);
        actors_.splice(actors_.end(), born);
        return own;
    }

    std::vector<Entity *> entities() {
        std::vector<Entity *> all;
        for (Actor &actor : actors_) {
            if (!actor.is_gone) all.push_back(&actor.entity);
        }
        return all;
    }

    Actor &actor_of(const Entity &entity) {
        return *std::find_if(actors_.begin(), actors_.end(), [&](Actor &actor) { return &actor.entity == &entity; });
    }

    // A task that has used up its share is paused, and goes on in the next frame.
    void act(Actor &actor, suny::Budget share) {
        suny::Step step = actor.task->resume(share);
        if (step.kind == suny::Step::done) remove(actor);
        if (step.kind == suny::Step::suspended)
            actor.frames_asleep = step.value.as<std::optional<double>>().value_or(0);
    }

    // A script that still has the entity gets an error when it uses it.
    void remove(Actor &actor) {
        actor.is_gone = true;
        vm_.invalidate(&actor.entity);
    }

    // A script's mistake does not end the game.
    template <class Work> static bool reporting(Work work) {
        try {
            work();
            return true;
        } catch (const suny::Error &error) {
            std::cerr << error.what();
            return false;
        }
    }

    std::string script_;
    Watcher watcher_;
    suny::Runtime vm_;
    std::list<Actor> actors_;
    int frame_ = 0;
    bool is_over_ = false;
};

} // namespace

int main(int argc, char **argv) try {
    int frames = argc == 3 ? std::atoi(argv[2]) : 0;
    if (argc != 2 && frames <= 0) {
        std::cerr << "usage: meadow SCRIPT [FRAMES]\n";
        return 2;
    }
    Game game(argv[1]);
    while (!game.is_over() && (argc == 2 || frames-- > 0)) {
        game.play_frame();
        if (argc == 2) std::this_thread::sleep_for(std::chrono::milliseconds(1000 / FRAMES_PER_SECOND));
    }
} catch (const suny::Error &error) {
    std::cerr << error.what();
    return 1;
}
