-- Keeps the server's hints and lenses on the screen as they arrive, which Neovim does not do by itself.
local M = {}

local codelens = vim.lsp.codelens
local follows_edits = codelens.enable ~= nil -- from 0.12

local function titles(lenses)
  local found = vim.tbl_map(function(each)
    local lens = each.lens or each
    return lens.range.start.line .. ' ' .. lens.command.title
  end, lenses)
  table.sort(found)
  return found
end

-- 0.12 ignores a refresh once the buffer has been edited. Enabling the lenses anew always draws them, but
-- makes the text jump, so it is done only if they have changed.
local function redraw_lenses(err, lenses, ctx)
  local scope = { bufnr = ctx.bufnr }
  if err or not vim.api.nvim_buf_is_loaded(ctx.bufnr) or not codelens.is_enabled(scope) then
    return
  end
  local shown = codelens.get({ bufnr = ctx.bufnr, client_id = ctx.client_id })
  if not vim.deep_equal(titles(lenses or {}), titles(shown)) then
    codelens.enable(false, scope)
    codelens.enable(true, scope)
  end
end

local function request_lenses(client, bufnr)
  -- Not vim.lsp.codelens.refresh: that drops a refresh while an earlier one is under way.
  local params = { textDocument = vim.lsp.util.make_text_document_params(bufnr) }
  client:request('textDocument/codeLens', params, follows_edits and redraw_lenses or codelens.on_codelens, bufnr)
end

function M.attach(client, bufnr)
  vim.lsp.inlay_hint.enable(true, { bufnr = bufnr })
  if follows_edits then
    return codelens.enable(true, { bufnr = bufnr })
  end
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

return M
