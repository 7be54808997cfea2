-- FQL support for Neovim 0.7 and later. Copy this file to ~/.config/nvim/plugin/fql.lua.

---@type integer|nil One server serves all files: it finds each file's fqlc.toml itself.
local client_id = nil

---@param buffer integer
local function attach(buffer)
  local config = { name = "fqlc", cmd = { "fqlc", "lsp" } }
  if vim.lsp.start then
    vim.lsp.start(config, { bufnr = buffer })
  else
    client_id = client_id or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(buffer, client_id)
    vim.bo[buffer].omnifunc = "v:lua.vim.lsp.omnifunc"
  end
  if type(vim.lsp.inlay_hint) == "table" then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
end

vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.fql",
  callback = function(event)
    vim.bo[event.buf].filetype = "fql"
    vim.bo[event.buf].commentstring = "// %s"
    attach(event.buf)
  end,
})
