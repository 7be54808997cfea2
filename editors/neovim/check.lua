-- Run by .ci/steps/neovim: opens a file with a slip in it, and mends it with the server's quick fix.

local function run()
  local path = vim.fn.tempname() .. ".fql"
  vim.fn.writefile({ "/* 😀 */ cover @CONDITIONEGDE" }, path)
  vim.cmd("edit " .. vim.fn.fnameescape(path))

  assert(vim.wait(20000, function() return #vim.diagnostic.get(0) > 0 end), "no diagnostic arrived")
  local found = vim.diagnostic.get(0)[1]
  assert(found.code == "unknown-filter", vim.inspect(found))
  assert(found.col == #"/* 😀 */ cover ", "wrong column: " .. found.col)

  vim.api.nvim_win_set_cursor(0, { 1, found.col })
  local request = vim.lsp.util.make_range_params(0, "utf-16")
  request.context = { diagnostics = {} }
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/codeAction", request, 20000))
  vim.lsp.util.apply_workspace_edit(answer.result[1].edit, "utf-16")
  assert(vim.fn.getline(1) == "/* 😀 */ cover @CONDITIONEDGE", vim.fn.getline(1))
  local no_errors = function() return #vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) == 0 end
  assert(vim.wait(20000, no_errors), "the diagnostic stayed")
end

local passed, problem = pcall(run)
io.stderr:write(passed and "Neovim got the diagnostic and applied its fix\n" or problem .. "\n")
vim.cmd(passed and "qall!" or "cquit")
