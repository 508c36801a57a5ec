local formats = {
  eva = "eva", gast = "eva", gasti = "eva", lsx = "eva", gastdoc = "eva",
  ddf = "ddf", dec = "dec", epar = "epar",
}
local config = { name = "plainform", cmd = { "plainform", "lsp" } }
local client

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  callback = function(event)
    local format = formats[vim.fn.fnamemodify(event.file, ":e"):lower()]
    if not format then
      return
    end
    -- Otherwise Neovim guesses the type `conf`, and continues a line such as `#net#` as a comment.
    vim.bo[event.buf].filetype = format
    if vim.lsp.start then
      -- This reuses the running server, even one that was restarted, and starts one otherwise.
      vim.lsp.start(config, { bufnr = event.buf })
    else -- Neovim 0.7
      client = client and vim.lsp.get_client_by_id(client) and client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
