-- Keeps the server's results on the screen as they arrive, which Neovim 0.11 does not do by itself.
local M = {}

local function request_lenses(client, bufnr)
  -- Not vim.lsp.codelens.refresh: that drops a refresh while an earlier one is under way.
  local params = { textDocument = vim.lsp.util.make_text_document_params(bufnr) }
  client:request('textDocument/codeLens', params, vim.lsp.codelens.on_codelens, bufnr)
end

function M.attach(client, bufnr)
  vim.lsp.inlay_hint.enable(true, { bufnr = bufnr })
  request_lenses(client, bufnr)
  vim.api.nvim_create_autocmd('LspNotify', {
    group = vim.api.nvim_create_augroup('faultlens.' .. bufnr, {}),
    callback = function(event)
      local edited = event.data.method == 'textDocument/didChange' and event.data.client_id == client.id
      if edited and vim.lsp.buf_is_attached(bufnr, client.id) then
        request_lenses(client, bufnr)
      end
    end,
    buffer = bufnr,
  })
end

function M.refresh_lenses(_, _, ctx)
  local client = assert(vim.lsp.get_client_by_id(ctx.client_id))
  for bufnr in pairs(client.attached_buffers) do
    request_lenses(client, bufnr)
  end
  return vim.NIL
end

-- Neovim draws a line's hints once for each version of the text. If it redraws between a refresh and the
-- reply, it draws the old hints and keeps them until the next edit. Enabling them again forgets the old ones.
function M.refresh_hints(_, _, ctx)
  for bufnr in pairs(assert(vim.lsp.get_client_by_id(ctx.client_id)).attached_buffers) do
    if vim.lsp.inlay_hint.is_enabled({ bufnr = bufnr }) then
      vim.lsp.inlay_hint.enable(true, { bufnr = bufnr })
    end
  end
  return vim.NIL
end

-- For the same reason, a reply is dropped while a newer one is on its way.
function M.on_hints(err, result, ctx)
  local client = vim.lsp.get_client_by_id(ctx.client_id)
  for _, request in pairs(client and client.requests or {}) do
    if request.type == 'pending' and request.method == ctx.method and request.bufnr == ctx.bufnr then
      return
    end
  end
  vim.lsp.handlers['textDocument/inlayHint'](err, result, ctx)
end

-- Neovim skips the check of the version while that is 0, and reports success even where it declines.
function M.apply_edit(err, params, ctx)
  for _, change in ipairs(params.edit.documentChanges or {}) do
    if vim.lsp.util.buf_versions[vim.uri_to_bufnr(change.textDocument.uri)] ~= change.textDocument.version then
      return { applied = false, failureReason = 'the buffer has changed' }
    end
  end
  return vim.lsp.handlers['workspace/applyEdit'](err, params, ctx)
end

-- A page of results opens below the model, not in its place, and q closes it.
function M.show_page(err, params, ctx)
  if params.external then
    -- Over SSH no browser opens, and Neovim does not say so.
    vim.notify('For the browser: ' .. vim.uri_to_fname(params.uri))
    return vim.lsp.handlers['window/showDocument'](err, params, ctx)
  end
  vim.cmd.pedit({ vim.uri_to_fname(params.uri), mods = { split = 'botright', silent = true }, magic = { file = false } })
  vim.cmd.wincmd('P')
  vim.api.nvim_win_set_height(0, math.min(vim.api.nvim_buf_line_count(0), math.floor(vim.o.lines / 2)))
  vim.bo.buflisted, vim.bo.bufhidden, vim.bo.modifiable = false, 'wipe', false
  vim.keymap.set('n', 'q', '<Cmd>close<CR>', { buffer = true, desc = 'Close the results' })
  vim.cmd.redraw() -- a question about the page may follow at once
  return { success = true }
end

return M
