-- Grouping records by a field, and walking the groups with their keys. N: passes over 2,000 records.
local N = 1200

local function main(passes)
    local sales, total = {}, 0
    for i = 0, 1999 do sales[i + 1] = { town = "town" .. i * 7 % 50, amount = i % 90 } end
    for _ = 1, passes do
        local by_town = {}
        for _, sale in ipairs(sales) do
            by_town[sale.town] = by_town[sale.town] or {}
            local amounts = by_town[sale.town]
            amounts[#amounts + 1] = sale.amount
        end
        for town, amounts in pairs(by_town) do
            total = total + #town
            for i = 1, #amounts do total = total + amounts[i] end
        end
    end
    print(total)
end

main(N)
