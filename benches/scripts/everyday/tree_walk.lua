-- Walking a tree with a generator that calls itself: one coroutine in Lua. N: walks of 1,023 nodes.
local N = 900

local function tree(depth, value)
    if depth == 0 then return false end
    return { tree(depth - 1, 2 * value), value, tree(depth - 1, 2 * value + 1) }
end

local yield = coroutine.yield

local function visit(node)
    if node[1] then visit(node[1]) end
    yield(node[2])
    if node[3] then visit(node[3]) end
end

local function main(walks)
    local root, total = tree(10, 1), 0
    for _ = 1, walks do
        local place = 0
        for value in coroutine.wrap(function() visit(root) end) do
            total = total + place * value
            place = place + 1
        end
    end
    print(string.format("%d", total))
end

main(N)
