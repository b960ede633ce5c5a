local N = 12

local function matrix(n, seed)
    local rows = {}
    for i = 0, n - 1 do
        local row = {}
        for j = 0, n - 1 do row[j + 1] = (i * seed + j * j) % 7 % 2 end
        rows[i + 1] = row
    end
    return rows
end

local function multiply(a, b, n)
    local product = {}
    for i = 1, n do
        local row = {}
        for j = 1, n do
            local total = 0
            for k = 1, n do total = total + a[i][k] * b[k][j] end
            row[j] = total % 10
        end
        product[i] = row
    end
    return product
end

local function evolve(grid, n)
    local after = {}
    for y = 1, n do
        local row = {}
        for x = 1, n do
            local alive = 0
            for dy = -1, 1 do
                for dx = -1, 1 do
                    if dx ~= 0 or dy ~= 0 then alive = alive + grid[(y + dy - 1) % n + 1][(x + dx - 1) % n + 1] end
                end
            end
            if alive == 3 or (alive == 2 and grid[y][x] == 1) then row[x] = 1 else row[x] = 0 end
        end
        after[y] = row
    end
    return after
end

local function weight(rows)
    local total = 0
    for _, row in ipairs(rows) do
        for _, cell in ipairs(row) do total = total + cell end
    end
    return total
end

local power, grid = matrix(110, 3), matrix(150, 5)
for _ = 1, N do
    power = multiply(power, matrix(110, 2), 110)
    grid = evolve(grid, 150)
end
print(weight(power) .. " " .. weight(grid))
