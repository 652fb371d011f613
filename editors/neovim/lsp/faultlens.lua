local display = require('faultlens.display')

---@type vim.lsp.Config
return {
  cmd = { 'faultlens', 'lsp' },
  filetypes = { 'faulttree' },
  root_markers = { '.git' },
  -- One server, with one worker and one cache, serves the files of every folder.
  reuse_client = function(client, config)
    return client.name == config.name and not client:is_stopped()
  end,
  capabilities = {
    workspace = { codeLens = { refreshSupport = true }, workspaceEdit = { documentChanges = true } },
  },
  handlers = {
    ['textDocument/inlayHint'] = display.on_hints,
    ['workspace/inlayHint/refresh'] = display.refresh_hints,
    ['workspace/codeLens/refresh'] = display.refresh_lenses,
    ['workspace/applyEdit'] = display.apply_edit,
    ['window/showDocument'] = display.show_page,
  },
  on_attach = display.attach,
}
