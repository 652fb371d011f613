-- Neovim neither shows a server's progress nor offers to cancel it.
local M = {}

local running = {} -- the client of each token
local echoed -- the history of messages when progress was last shown

function M.on_progress(event)
  local client = vim.lsp.get_client_by_id(event.data.client_id)
  if not client or client.name ~= 'faultlens' then
    return
  end
  local token, value = event.data.params.token, event.data.params.value
  running[token] = value.kind ~= 'end' and client or nil
  if value.kind == 'report' and vim.fn.mode() == 'n' then
    local text = ('%s: %s (:FaultlensCancel stops it)'):format(value.title, value.message)
    -- A longer line would wait for a key.
    vim.api.nvim_echo({ { vim.fn.strcharpart(text, 0, vim.v.echospace - 1) } }, false, {})
    echoed = vim.fn.execute('messages')
  elseif value.kind == 'end' and echoed then
    -- A message that came since is the result, and must stay.
    if echoed == vim.fn.execute('messages') then
      vim.api.nvim_echo({}, false, {})
    end
    echoed = nil
  end
end

function M.cancel()
  for token, client in pairs(running) do
    client:notify('window/workDoneProgress/cancel', { token = token })
  end
end

return M
