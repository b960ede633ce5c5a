-- A small stack machine that picks each operation by its name. N: runs of a program of twelve operations.
local N = 600000

local PROGRAM = { "push", "dup", "add", "push", "swap", "inc", "mul", "dup", "dec", "drop", "add", "wrap" }

local function main(runs)
    local stack, top = { 0 }, 1
    for run = 0, runs - 1 do
        for i = 1, #PROGRAM do
            local operation = PROGRAM[i]
            if operation == "push" then
                stack[top + 1], top = run % 100, top + 1
            elseif operation == "dup" then
                stack[top + 1], top = stack[top], top + 1
            elseif operation == "drop" then
                top = top - 1
            elseif operation == "swap" then
                stack[top], stack[top - 1] = stack[top - 1], stack[top]
            elseif operation == "add" then
                stack[top - 1], top = stack[top - 1] + stack[top], top - 1
            elseif operation == "mul" then
                stack[top - 1], top = stack[top - 1] * stack[top], top - 1
            elseif operation == "inc" then
                stack[top] = stack[top] + 1
            elseif operation == "dec" then
                stack[top] = stack[top] - 1
            elseif operation == "wrap" then
                stack[top] = stack[top] % 65521
            end
        end
    end
    print(stack[1])
end

main(N)
