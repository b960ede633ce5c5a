-- Checking values of mixed types, where a third fail with an error of their own class. N: passes.
local N = 300000

local Invalid = {}

local function checked_age(value)
    if type(value) ~= "number" then error(setmetatable({ message = "not a number" }, Invalid)) end
    if value < 0 then error(setmetatable({ message = "negative" }, Invalid)) end
    return value
end

local function main(passes)
    local ages, total = { 31, "old", 7, 64, -1, 18 }, 0
    for _ = 1, passes do
        for _, age in ipairs(ages) do
            local ok, result = pcall(checked_age, age)
            if ok then
                total = total + result
            elseif getmetatable(result) == Invalid then
                total = total + #result.message
            end
        end
    end
    print(total)
end

main(N)
