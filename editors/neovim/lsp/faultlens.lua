local commands = require('faultlens.commands')
local display = require('faultlens.display')
local documents = require('faultlens.documents')
local workspace = require('faultlens.workspace')

---@type vim.lsp.Config
return {
  cmd = { 'faultlens', 'lsp' },
  filetypes = { 'faulttree', 'xml', 'json' },
  root_markers = { '.git' },
  root_dir = function(bufnr, start)
    if workspace.is_model(bufnr) then
      start() -- with no folder, the root markers decide
    end
  end,
  -- One server, with one worker and one cache, serves the files of every folder.
  reuse_client = function(client, config)
    return client.name == config.name and not client:is_stopped()
  end,
  init_options = { input = true },
  capabilities = {
    workspace = {
      codeLens = { refreshSupport = true },
      fileOperations = { willRename = true },
      workspaceEdit = { documentChanges = true },
    },
  },
  commands = { [''] = function() end }, -- that of a lens which is only there to be read
  handlers = {
    ['faultlens/input'] = commands.input,
    ['textDocument/inlayHint'] = display.on_hints,
    ['workspace/inlayHint/refresh'] = display.refresh_hints,
    ['workspace/codeLens/refresh'] = display.refresh_lenses,
    ['workspace/applyEdit'] = documents.apply_edit,
    ['window/showDocument'] = documents.show,
  },
  on_attach = function(client, bufnr)
    workspace.add_root(client, bufnr)
    display.attach(client, bufnr)
  end,
}
