-- What a user does in Neovim, and what they see. Every check reads what is drawn: extmarks, windows and messages.
-- It defines its functions as globals, for the scenario that is named in the first argument.
local here = vim.fs.dirname(arg[0])

function until_(what, condition)
  local value
  local came = vim.wait(90000, function()
    vim.cmd.redraw({ bang = true })
    value = condition()
    return value and true or false
  end, 20)
  assert(came, ('never happened: %s\n%s\n%s'):format(what, vim.inspect(messages), text()))
  return value
end

function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, true), '\n')
end

function line_of(piece)
  for number, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, -1, true)) do
    local column = line:find(piece, 1, true)
    if column then
      return number - 1, column - 1
    end
  end
  error('not in the buffer: ' .. piece)
end

function go(piece)
  local line, column = line_of(piece)
  vim.api.nvim_win_set_cursor(0, { line + 1, column })
end

function replace(old, new)
  local line, column = line_of(old)
  vim.api.nvim_buf_set_text(0, line, column, line, column + #old, { new })
end

function marks(piece)
  local line = line_of(piece)
  return vim.api.nvim_buf_get_extmarks(0, -1, { line, 0 }, { line, -1 }, { details = true })
end

function grey(piece)
  local seen = ''
  for _, mark in ipairs(marks(piece)) do
    -- Lenses follow the line in 0.11, and stand above it in 0.12.
    for _, chunk in ipairs(mark[4].virt_text or (mark[4].virt_lines or {})[1] or {}) do
      seen = seen .. chunk[1]
    end
  end
  return seen
end

function shows(piece, words)
  until_(('%q beside %q'):format(words, piece), function()
    go(piece) -- only what is on the screen is drawn
    return grey(piece):find(words, 1, true)
  end)
end

-- Opens a menu, and picks the first item that has the title. Further titles are for the menus that follow.
function choose(open, ...)
  local titles, menus = { ... }, {}
  vim.ui.select = function(items, options, done)
    local listed = vim.tbl_map(options.format_item, items)
    table.insert(menus, listed)
    local title = titles[#menus]
    for index, item in ipairs(title and items or {}) do
      if listed[index]:find(title, 1, true) then
        return done(item, index)
      end
    end
  end
  open()
  for number, title in ipairs(titles) do
    has(table.concat(until_('a menu', function() return menus[number] end), '\n'), title)
  end
end

function click(title, piece)
  shows(piece or 'toplevel', title)
  choose(vim.lsp.codelens.run, title)
end

-- Picks from the menu behind the lens More…, which the server opens.
function more(title, piece)
  shows(piece or 'toplevel', 'More…')
  choose(vim.lsp.codelens.run, 'More…', title)
end

function act(piece, title)
  go(piece)
  choose(vim.lsp.buf.code_action, title)
end

-- Answers the next prompt: with the text, with what it offers if that is true, or with Escape if it is nil.
function answer(typed)
  vim.ui.input = function(options, done)
    prompted = options
    done(typed == true and options.default or typed)
  end
end

function edit(file)
  vim.cmd.edit({ file, bang = true, magic = { file = false } })
end

function warned(code)
  return vim.iter(vim.diagnostic.get(0)):any(function(each) return each.code == code end)
end

function told(words)
  until_('the message ' .. words, function()
    return vim.iter(messages):any(function(each) return each:find(words, 1, true) end)
  end)
end

-- Gives the text of the page that opens, and closes it.
function page()
  local model = vim.api.nvim_get_current_win()
  until_('a page', function()
    return vim.wo.previewwindow
  end)
  local content = text()
  assert(not pcall(vim.cmd.write), 'a page was saved without a name')
  vim.cmd.normal('q')
  assert(vim.api.nvim_get_current_win() == model)
  return content
end

function has(content, words)
  assert(content:find(words, 1, true), ('%q is not in %s'):format(words, content))
end

messages, complaints, browsed = {}, {}, {}
function vim.notify(message, level)
  table.insert(messages, message)
  if (level or 0) >= vim.log.levels.WARN then
    table.insert(complaints, message)
  end
end
-- 0.11 prints the server's messages without vim.notify.
vim.lsp.handlers['window/showMessage'] = function(_, params)
  vim.notify(params.message, params.type <= vim.lsp.protocol.MessageType.Warning and vim.log.levels.WARN or nil)
end
function vim.ui.open(path)
  table.insert(browsed, path)
  return {}
end

assert(('%d.%d'):format(vim.version().major, vim.version().minor) == arg[2], 'this is Neovim ' .. tostring(vim.version()))
vim.opt.runtimepath:prepend(here .. '/../../editors/neovim')
vim.cmd('runtime! ftdetect/faulttree.lua plugin/faultlens.lua | filetype plugin on | syntax on')
dofile(('%s/%s.lua'):format(here, arg[1]))
assert(#complaints == 0, vim.inspect(complaints))
io.write('done\n')
