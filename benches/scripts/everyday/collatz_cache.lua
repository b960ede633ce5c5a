-- Lengths of Collatz chains, remembered in a map under numbers both small and large. N: starts.
local N = 600000

local function length_of(number, known)
    local length = known[number]
    if length == nil then
        length = 1 + length_of(number % 2 == 0 and number / 2 or 3 * number + 1, known)
        known[number] = length
    end
    return length
end

local function main(starts)
    local known, longest, max = { [1] = 1 }, 0, math.max
    for start = 1, starts do longest = max(longest, length_of(start, known)) end
    print(longest)
end

main(N)
