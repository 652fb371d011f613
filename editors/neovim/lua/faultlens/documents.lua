-- Opens and edits what the server asks for.
local M = {}

-- Neovim skips the check of the version while that is 0, and reports success even where it declines.
function M.apply_edit(err, params, ctx)
  for _, change in ipairs(params.edit.documentChanges or {}) do
    if vim.lsp.util.buf_versions[vim.uri_to_bufnr(change.textDocument.uri)] ~= change.textDocument.version then
      return { applied = false, failureReason = 'the buffer has changed' }
    end
  end
  return vim.lsp.handlers['workspace/applyEdit'](err, params, ctx)
end

-- The server's temporary files are read-only.
local function is_temporary(path)
  return not vim.fn.getfperm(path):find('w')
end

local function in_browser(path)
  local opened = vim.ui.open(path)
  if is_temporary(path) then -- over SSH no browser opens, and Neovim does not say so
    vim.notify('For the browser: ' .. path)
  end
  return opened ~= nil
end

-- A page has no file, so that :write asks for a name. It opens below the model, and q leads back there.
local function as_page(path)
  local model, page = vim.api.nvim_get_current_win(), vim.api.nvim_create_buf(false, true)
  vim.cmd.pclose()
  vim.api.nvim_buf_set_lines(page, 0, -1, true, vim.fn.readfile(path))
  local window = vim.api.nvim_open_win(page, true, { split = 'below', win = -1 })
  pcall(vim.api.nvim_buf_set_name, page, 'faultlens://' .. vim.fs.basename(path)) -- another tab may have it
  vim.bo.bufhidden, vim.bo.modifiable, vim.bo.filetype = 'wipe', false, vim.filetype.match({ filename = path }) or ''
  vim.wo[0][0].previewwindow, vim.wo[0][0].linebreak = true, true
  vim.api.nvim_win_set_height(0, math.min(vim.api.nvim_win_text_height(0, {}).all, math.floor(vim.o.lines / 2)))
  vim.keymap.set('n', 'q', function()
    vim.api.nvim_win_close(window, true)
    pcall(vim.api.nvim_set_current_win, model)
  end, { buffer = true, desc = 'Close the results' })
  if vim.fn.mode() ~= 'n' then -- the user has gone on typing while the command ran
    pcall(vim.api.nvim_set_current_win, model)
  end
end

-- In the window that has it, or else in a new one. The file may just have been replaced.
local function as_file(path, focus)
  local buffer = vim.fn.bufadd(path)
  if vim.api.nvim_buf_is_loaded(buffer) then
    vim.cmd.checktime(buffer)
  end
  vim.bo[buffer].buflisted = true
  local window = vim.fn.bufwinid(buffer)
  if window < 0 then
    vim.fn.bufload(buffer)
    window = vim.api.nvim_open_win(buffer, false, { split = 'below' })
  end
  if focus then
    vim.api.nvim_set_current_win(window)
  end
end

function M.show(_, params)
  local path = vim.uri_to_fname(params.uri)
  if params.external then
    return { success = in_browser(path) }
  elseif is_temporary(path) then
    as_page(path)
  else
    as_file(path, params.takeFocus)
  end
  vim.cmd.redraw() -- a question about it may follow at once
  return { success = true }
end

return M
