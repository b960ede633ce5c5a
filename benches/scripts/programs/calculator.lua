local N = 450
local sub = string.sub

local Kind = {NUMBER = 1, NAME = 2, SIGN = 3}

local function tokenize(text)
    local tokens, i = {}, 1
    while i <= #text do
        local c = sub(text, i, i)
        if c == " " then
            i = i + 1
        elseif c >= "0" and c <= "9" then
            local digits = ""
            while i <= #text and sub(text, i, i) >= "0" and sub(text, i, i) <= "9" do
                digits = digits .. sub(text, i, i)
                i = i + 1
            end
            tokens[#tokens + 1] = {kind = Kind.NUMBER, value = tonumber(digits)}
        elseif c >= "a" and c <= "z" then
            local word = ""
            while i <= #text and sub(text, i, i) >= "a" and sub(text, i, i) <= "z" do
                word = word .. sub(text, i, i)
                i = i + 1
            end
            tokens[#tokens + 1] = {kind = Kind.NAME, value = word}
        else
            tokens[#tokens + 1] = {kind = Kind.SIGN, value = c}
            i = i + 1
        end
    end
    tokens[#tokens + 1] = {kind = Kind.SIGN, value = "end"}
    return tokens
end

local Parser = {}
Parser.__index = Parser

function Parser:accept(sign)
    local token = self.tokens[self.at]
    if token.kind ~= Kind.SIGN or token.value ~= sign then return false end
    self.at = self.at + 1
    return true
end

function Parser:factor()
    if self:accept("(") then
        local inside = self:sum()
        self:accept(")")
        return inside
    end
    local token = self.tokens[self.at]
    self.at = self.at + 1
    if token.kind == Kind.NUMBER then return {"number", token.value} end
    return {"name", token.value}
end

function Parser:product()
    local tree = self:factor()
    while self:accept("*") do tree = {"multiply", tree, self:factor()} end
    return tree
end

function Parser:sum()
    local tree = self:product()
    while self:accept("+") do tree = {"add", tree, self:product()} end
    return tree
end

local function evaluate(tree, names)
    local form = tree[1]
    if form == "number" then return tree[2] end
    if form == "name" then return names[tree[2]] end
    if form == "multiply" then return evaluate(tree[2], names) * evaluate(tree[3], names) % 1009 end
    return (evaluate(tree[2], names) + evaluate(tree[3], names)) % 1009
end

local text = string.rep("(width + 12) * height + 345 * (depth + width * 6) + ", 40) .. "1"
local total = 0
for round = 0, N - 1 do
    local parser = setmetatable({tokens = tokenize(text), at = 1}, Parser)
    total = total + evaluate(parser:sum(), {width = round, height = 3, depth = 7})
end
print(total)
