local extensions = { "eva", "gast", "gasti", "lsx", "gastdoc", "ddf", "dec", "epar" }
local config = { name = "plainform", cmd = { "plainform", "lsp" } }
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  callback = function(event)
    if not vim.tbl_contains(extensions, vim.fn.fnamemodify(event.file, ":e"):lower()) then
      return
    end
    if vim.lsp.start then
      -- This reuses the running server, even one that was restarted, and starts one otherwise.
      vim.lsp.start(config, { bufnr = event.buf })
    else -- Neovim 0.7
      client = client and vim.lsp.get_client_by_id(client) and client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
