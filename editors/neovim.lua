local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = { "*.eva", "*.gast", "*.ddf", "*.dec", "*.epar" },
  callback = function(event)
    local start = vim.lsp.start or vim.lsp.start_client -- the second is for Neovim 0.7
    client = client or start({ name = "plainform", cmd = { "plainform", "lsp" } })
    vim.lsp.buf_attach_client(event.buf, client)
  end,
})
