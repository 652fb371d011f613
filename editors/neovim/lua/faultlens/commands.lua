-- :Faultlens, which runs a command of the server, and the questions that such a command asks.
local M = {}

local function attached()
  return vim.lsp.get_clients({ name = 'faultlens', bufnr = 0 })[1]
end

function M.complete(typed, line)
  local client = attached()
  if not client or line:find('%S%s+%S+%s') then
    return {}
  end
  return vim
    .iter(client.server_capabilities.executeCommandProvider.commands)
    :map(function(command) return command:match('%.(.*)') end)
    :filter(function(name) return vim.startswith(name, typed) end)
    :totable()
end

-- The words are a name and its options, as in `convert to=storm`. Without any, a menu opens.
function M.run(words)
  local client = attached()
  if not client then
    return vim.notify('faultlens does not serve this buffer', vim.log.levels.WARN)
  end
  words = #words > 0 and words or { 'more' }
  local names = M.complete('', '')
  if not vim.list_contains(names, words[1]) then
    return vim.notify(('There is no command %s: choose %s'):format(words[1], table.concat(names, ', ')), vim.log.levels.WARN)
  end
  local options = { uri = vim.uri_from_bufnr(0), show = true }
  if words[1] == 'importance' or words[1] == 'preview' then
    options.metric = 'auto' -- that of the hints, as from a lens
  end
  for _, word in ipairs(vim.list_slice(words, 2)) do
    local key, text = word:match('^(%w+)=(.*)')
    if not key then
      return vim.notify(('%s is no option: write name=value'):format(word), vim.log.levels.WARN)
    end
    local is_json, value = pcall(vim.json.decode, text)
    if not is_json then
      value = text
    end
    options[key] = value
  end
  client:exec_cmd({ title = words[1], command = 'faultlens.' .. words[1], arguments = { options } })
end

-- The handler of faultlens/input. Neovim runs it in a coroutine.
function M.input(_, params)
  local thread = coroutine.running()
  vim.ui.input({ prompt = params.prompt .. ': ', default = params.value }, function(text)
    vim.schedule(function() -- the built-in prompt answers before the coroutine has yielded
      vim.cmd.redraw() -- or the next message would wait for a key, below the prompt
      coroutine.resume(thread, text or vim.NIL)
    end)
  end)
  return coroutine.yield()
end

return M
