-- Filtering, mapping and sorting by a key, with short functions. N: passes over 1,000 scores.
local N = 1300

local function filter(items, keeps)
    local kept = {}
    for i = 1, #items do
        if keeps(items[i]) then kept[#kept + 1] = items[i] end
    end
    return kept
end

local function map(items, convert)
    local converted = {}
    for i = 1, #items do converted[i] = convert(items[i]) end
    return converted
end

local function all(items, passes)
    for i = 1, #items do
        if not passes(items[i]) then return false end
    end
    return true
end

local function main(passes)
    local scores, total = {}, 0
    for i = 0, 999 do scores[i + 1] = i * 7919 % 1009 end
    for pass = 0, passes - 1 do
        local kept = filter(scores, function(score) return score % 4 == pass % 4 end)
        local best = map(kept, function(score) return score * 3 + 1 end)
        table.sort(best, function(a, b) return a > b end)
        total = total + best[1] + best[#best]
        if all(scores, function(score) return score >= 0 end) then total = total + 1 end
    end
    print(total)
end

main(N)
