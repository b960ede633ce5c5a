local N = 60
local min, max, abs = math.min, math.max, math.abs

local seed, checksum = 11, 0
for _ = 1, N do
    local lines = {}
    for i = 1, 2000 do
        seed = seed * 48271 % 2147483647
        lines[i] = "item" .. seed % 500 .. "," .. tostring(seed % 977) .. "\n"
    end
    local totals, names = {}, {}
    for line in table.concat(lines):gmatch("%S+") do
        local name, amount = line:match("([^,]*),(.*)")
        if not totals[name] then
            totals[name] = 0
            names[#names + 1] = name
        end
        totals[name] = totals[name] + min(max(tonumber(amount), 100), 900)
    end
    table.sort(names)
    checksum = checksum + #table.concat(names, ";") + totals[names[1]]
    while #names > 0 do checksum = checksum + abs(totals[table.remove(names)] - 2000) end
end
print(checksum)
