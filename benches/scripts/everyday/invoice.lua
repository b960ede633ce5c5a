-- Lines of text with padded and rounded numbers, from two lists side by side. N: invoices of 100 lines.
local N = 4000

local Tax = { RATE = 0.19 }

local function main(invoices)
    local names, prices, length = {}, {}, 0
    for i = 0, 99 do names[i + 1], prices[i + 1] = "item " .. i, i * 1.37 + 0.5 end
    for count = 1, invoices do
        for i = 1, #names do
            local gross = prices[i] * count * (1 + Tax.RATE)
            local line = string.format("%-10s%6d x %.2f = %.2f (%d)", names[i], count, prices[i], gross, math.floor(gross))
            length = length + #line
        end
    end
    print(length)
end

main(N)
