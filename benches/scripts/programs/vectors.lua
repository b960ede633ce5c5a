local N = 4000
local sqrt = math.sqrt

local Vector = {}
Vector.__index = Vector

local function vector(x, y) return setmetatable({x = x, y = y}, Vector) end
function Vector.__add(a, b) return vector(a.x + b.x, a.y + b.y) end
function Vector.__sub(a, b) return vector(a.x - b.x, a.y - b.y) end
function Vector.__mul(a, factor) return vector(a.x * factor, a.y * factor) end
function Vector.__lt(a, b) return a:length() < b:length() end
function Vector:length() return sqrt(self.x * self.x + self.y * self.y) end

local function each_index(count)
    return coroutine.wrap(function()
        for index = 1, count do coroutine.yield(index) end
    end)
end

local places, speeds = {}, {}
for i = 0, 59 do
    places[i + 1] = vector(i, 60 - i)
    speeds[i + 1] = vector(i % 5 - 2, i % 3 - 1)
end
local centre, slow, slow_ones = vector(30, 30), vector(1, 1), 0
for _ = 1, N do
    for i in each_index(#places) do
        speeds[i] = speeds[i] + (centre - places[i]) * 0.001
        places[i] = places[i] + speeds[i] * 0.5
        if speeds[i] < slow then slow_ones = slow_ones + 1 end
    end
end
print(slow_ones .. " " .. math.floor(math.abs(places[1].x) * 1000))
