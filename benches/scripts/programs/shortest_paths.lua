local N = 400
local floor = math.floor

local Heap = {}
Heap.__index = Heap

function Heap:add(item)
    local items = self.items
    local place = #items + 1
    items[place] = item
    while place > 1 do
        local parent = floor(place / 2)
        if items[parent][1] <= item[1] then break end
        items[place] = items[parent]
        place = parent
    end
    items[place] = item
end

function Heap:take()
    local items = self.items
    local least, count = items[1], #items - 1
    local last = items[count + 1]
    items[count + 1] = nil
    if count == 0 then return least end
    local place = 1
    while true do
        local child = 2 * place
        if child > count then break end
        if child < count and items[child + 1][1] < items[child][1] then child = child + 1 end
        if last[1] <= items[child][1] then break end
        items[place] = items[child]
        place = child
    end
    items[place] = last
    return least
end

local distances = {[0] = 0}
local frontier = setmetatable({items = {}}, Heap)
local steps = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}}
frontier:add({0, 0, 0})
while #frontier.items > 0 do
    local nearest = frontier:take()
    if nearest[1] <= distances[nearest[3] * 4096 + nearest[2]] then
        for i = 1, #steps do
            local step = steps[i]
            local x, y = nearest[2] + step[1], nearest[3] + step[2]
            if not (x < 0 or y < 0 or x >= N or y >= N) then
                local distance = nearest[1] + (x * 7 + y * 13 + x * y) % 9 + 1
                local known = distances[y * 4096 + x]
                if known == nil or distance < known then
                    distances[y * 4096 + x] = distance
                    frontier:add({distance, x, y})
                end
            end
        end
    end
end
print(distances[(N - 1) * 4097])
