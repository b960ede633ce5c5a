-- Listeners that are bound methods, called with any number of arguments and a default. N: events.
local N = 1000000

local Counter = {}
Counter.__index = Counter

function Counter:on_move(x, y, weight)
    self.total = self.total + (x + y) * (weight or 2)
end

local Emitter = {}
Emitter.__index = Emitter

function Emitter:emit(...)
    for _, listener in ipairs(self.listeners) do listener(...) end
end

local function bind(object, method)
    return function(...) return method(object, ...) end
end

local function main(events)
    local first, second = setmetatable({ total = 0 }, Counter), setmetatable({ total = 0 }, Counter)
    local emitter = setmetatable({ listeners = { bind(first, first.on_move), bind(second, second.on_move) } }, Emitter)
    for i = 0, events - 1 do
        if i % 4 == 0 then emitter:emit(i % 10, 1, 5) else emitter:emit(i % 10, 1) end
    end
    print(first.total + second.total)
end

main(N)
