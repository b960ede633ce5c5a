-- Cutting a text into words by index and slice, and telling the keywords. N: passes over the text.
local N = 250

local sub = string.sub
local BREAKS = { [" "] = true, ["("] = true, [")"] = true, [","] = true, ["="] = true, ["+"] = true }
local KEYWORDS = { ["if"] = true, ["then"] = true, ["else"] = true, ["end"] = true, ["return"] = true }

local function main(passes)
    local text = string.rep("if count then total = total + price(item, 2) else return none end ", 300)
    local keywords, others = 0, 0
    for _ = 1, passes do
        local start = 1
        for at = 1, #text do
            if BREAKS[sub(text, at, at)] then
                if at > start then
                    if KEYWORDS[sub(text, start, at - 1)] then keywords = keywords + 1 else others = others + 1 end
                end
                start = at + 1
            end
        end
    end
    print(string.format("%d %d", keywords, others))
end

main(N)
