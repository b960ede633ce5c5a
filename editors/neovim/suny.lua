-- Starts `suny --lsp` for .suny files. Copy it to ~/.config/nvim/plugin/.
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.suny",
  callback = function()
    vim.bo.filetype, vim.bo.commentstring = "suny", "# %s"
    local config = { name = "suny", cmd = { "suny", "--lsp" }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(config)
    else -- Neovim 0.7
      vim.g.suny_client = vim.g.suny_client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(0, vim.g.suny_client)
    end
  end,
})
