local N = 6

local function filled(count, value)
    local list = {}
    for i = 1, count do list[i] = value end
    return list
end

local function count_queens(n)
    local columns, rising, falling = filled(n, false), filled(2 * n, false), filled(2 * n, false)
    local function place(row)
        if row > n then return 1 end
        local found = 0
        for column = 1, n do
            if not columns[column] and not rising[row + column] and not falling[row - column + n] then
                columns[column] = true
                rising[row + column] = true
                falling[row - column + n] = true
                found = found + place(row + 1)
                columns[column] = false
                rising[row + column] = false
                falling[row - column + n] = false
            end
        end
        return found
    end
    return place(1)
end

local MOVES = {{1, 2}, {2, 1}, {2, -1}, {1, -2}, {-1, -2}, {-2, -1}, {-2, 1}, {-1, 2}}

local function tour(board, x, y, step, budget)
    if step == 25 or budget[1] == 0 then return 1 end
    budget[1] = budget[1] - 1
    board[y][x] = step
    local ends = 0
    for i = 1, #MOVES do
        local move = MOVES[i]
        local nx, ny = x + move[1], y + move[2]
        if nx >= 1 and nx <= 5 and ny >= 1 and ny <= 5 and board[ny][nx] == 0 then
            ends = ends + tour(board, nx, ny, step + 1, budget)
        end
    end
    board[y][x] = 0
    return ends
end

local total = 0
for _ = 1, N do
    local board = {}
    for i = 1, 5 do board[i] = filled(5, 0) end
    total = total + count_queens(10) + tour(board, 1, 1, 1, {60000})
end
print(total)
