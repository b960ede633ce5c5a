-- A flood fill with a queue of points and a set of those seen: tuples in Suny, nested tables in Lua. N: fills.
local N = 60

local STEPS = { { 1, 0 }, { -1, 0 }, { 0, 1 }, { 0, -1 } }

local function fill(radius)
    local seen, waiting, head, tail = { [0] = { [0] = true } }, { { 0, 0 } }, 1, 1
    while head <= tail do
        local x, y = waiting[head][1], waiting[head][2]
        waiting[head], head = nil, head + 1
        for _, step in ipairs(STEPS) do
            local nx, ny = x + step[1], y + step[2]
            if nx * nx + ny * ny <= radius * radius then
                local column = seen[nx]
                if not column then
                    column = {}
                    seen[nx] = column
                end
                if not column[ny] then
                    column[ny] = true
                    tail = tail + 1
                    waiting[tail] = { nx, ny }
                end
            end
        end
    end
    return tail
end

local function main(fills)
    local total = 0
    for _ = 1, fills do total = total + fill(60) end
    print(total)
end

main(N)
