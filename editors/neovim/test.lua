-- Uses the server through suny.lua. editors/check runs it in an empty folder.
local PATIENCE = 60000

local function await(what, condition)
  assert(vim.wait(PATIENCE, condition, 10), "no " .. what)
end

local function ask(method, line, character)
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = character } }
  return select(2, next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, place, PATIENCE))).result
end

local function text_of(name)
  return table.concat(vim.api.nvim_buf_get_lines(vim.fn.bufnr(name), 0, -1, true), "\n")
end

local function check()
  vim.fn.writefile({ "function area(w, h) do return w * h end" }, "shapes.suny")
  vim.fn.writefile({ "import shapes", 'print("😀", shapes.area(2, 3), totl)' }, "main.suny")
  vim.cmd("edit main.suny")

  await("diagnostic", function() return #vim.diagnostic.get(0) == 1 end)
  local found = vim.diagnostic.get(0)[1]
  assert(found.message:find("'totl' is not defined") and found.lnum == 1 and found.col == 33, vim.inspect(found))
  vim.api.nvim_buf_set_text(0, 1, 33, 1, 37, { "1" })
  await("end of the diagnostic", function() return #vim.diagnostic.get(0) == 0 end)

  vim.api.nvim_buf_set_lines(0, 2, 2, true, { "print(shapes." })
  local offers = ask("completion", 2, 13)
  assert(#offers == 1 and offers[1].label == "area", vim.inspect(offers))
  vim.api.nvim_buf_set_lines(0, 2, 3, true, {})

  vim.api.nvim_win_set_cursor(0, { 2, 22 })
  vim.lsp.buf.definition()
  await("jump to the definition", function() return vim.fn.expand("%:t") == "shapes.suny" end)
  assert(vim.fn.expand("<cword>") == "area")

  vim.lsp.buf.rename("surface")
  await("renaming", function() return text_of("shapes.suny"):find("function surface(w, h)", 1, true) ~= nil end)
  assert(text_of("main.suny") == 'import shapes\nprint("😀", shapes.surface(2, 3), 1)', text_of("main.suny"))
end

local has_passed, failure = pcall(check)
io.stdout:write(has_passed and "Neovim has diagnostics, completion, a definition and a renaming" or failure, "\n")
vim.cmd(has_passed and "qall!" or "cquit!")
