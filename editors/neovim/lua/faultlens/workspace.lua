-- Which buffers and folders the server is told of.
local M = {}

local PROLOGUE = { '^%s+', '^<%?.-%?>', '^<!%-%-.-%-%->', '^<!%w[^<>]*>' }

local function is_open_psa(text)
  local at, before = 1, nil
  while at ~= before do
    before = at
    for _, pattern in ipairs(PROLOGUE) do
      at = (select(2, text:find(pattern, at)) or at - 1) + 1
    end
  end
  return text:find('^<opsa%-mef[%s/>]', at) or text:find('^<open%-psa[%s/>]', at)
end

local function is_storm(text)
  return text:find('^%s*{') and text:find('"toplevel"%s*:') and text:find('"nodes"%s*:%s*%[')
end

local MARKS = { xml = is_open_psa, json = is_storm }

-- XML and JSON count only if they have the marks of a model, by the same tests as in the server.
function M.is_model(bufnr)
  local has_marks = MARKS[vim.bo[bufnr].filetype]
  return not has_marks or has_marks(table.concat(vim.api.nvim_buf_get_lines(bufnr, 0, -1, true), '\n'))
end

-- Neovim does not tell a server that it reuses of the new buffer's project.
function M.add_root(client, bufnr)
  local root = vim.fs.root(bufnr, client.config.root_markers or {})
  local folders = client.workspace_folders or {}
  if not root or vim.iter(folders):any(function(each) return each.name == root end) then
    return
  end
  local folder = { uri = vim.uri_from_fname(root), name = root }
  client.workspace_folders = vim.list_extend(folders, { folder })
  client:notify('workspace/didChangeWorkspaceFolders', { event = { added = { folder }, removed = {} } })
end

return M
