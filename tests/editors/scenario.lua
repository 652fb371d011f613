-- A newcomer's first minutes in Neovim. Every check reads what is drawn: the buffer's extmarks and the hover window.
-- Arguments: the plug-in's folder, a model, and a second model in another project.
local plugin, model, other = unpack(arg)

local function until_(what, condition)
  local value
  local came = vim.wait(90000, function()
    vim.cmd.redraw({ bang = true })
    value = condition()
    return value and true or false
  end, 20)
  assert(came, 'never happened: ' .. what)
  return value
end

local function line_of(piece)
  for number, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, -1, true)) do
    local column = line:find(piece, 1, true)
    if column then
      return number - 1, column - 1
    end
  end
  error('not in the buffer: ' .. piece)
end

local function go(piece)
  local line, column = line_of(piece)
  vim.api.nvim_win_set_cursor(0, { line + 1, column })
end

local function replace(old, new)
  local line, column = line_of(old)
  vim.api.nvim_buf_set_text(0, line, column, line, column + #old, { new })
end

local function marks(piece)
  local line = line_of(piece)
  return vim.api.nvim_buf_get_extmarks(0, -1, { line, 0 }, { line, -1 }, { details = true })
end

local function grey(piece)
  local text = ''
  for _, mark in ipairs(marks(piece)) do
    for _, chunk in ipairs(mark[4].virt_text or {}) do
      text = text .. chunk[1]
    end
  end
  return text
end

local function shows(piece, text)
  until_(('%q beside %q'):format(text, piece), function()
    return grey(piece):find(text, 1, true)
  end)
end

-- Answers the next menu as a user would.
local function choose(title)
  vim.ui.select = function(items, options, done)
    for index, item in ipairs(items) do
      if options.format_item(item):find(title, 1, true) then
        return done(item, index)
      end
    end
    error('not in the menu: ' .. title)
  end
end

local function click(title)
  shows('toplevel', title)
  go('toplevel')
  choose(title)
  vim.lsp.codelens.run()
end

vim.opt.runtimepath:prepend(plugin)
vim.cmd('runtime! ftdetect/faulttree.lua plugin/faultlens.lua | filetype plugin on | syntax on')
vim.cmd.edit(vim.fn.fnameescape(model))
assert(vim.bo.filetype == 'faulttree' and vim.bo.commentstring == '// %s')
for piece, group in pairs({ toplevel = 'Keyword', csp = 'Kind', lambda = 'Attribute', ['0.5'] = 'Number', ['// '] = 'Comment' }) do
  local line, column = line_of(piece)
  local found = vim.fn.synIDattr(vim.fn.synID(line + 1, column + 1, 1), 'name')
  assert(found == 'faulttree' .. group, piece .. ' is coloured as ' .. found)
end

-- Numbers come without any edit.
shows('"System" or', 'MTTF 1.5')

-- A slip is underlined where it is, behind an umlaut and an emoji, and takes the numbers away.
replace('"Right";', '"Rigth";')
until_('an underline', function()
  for _, mark in ipairs(marks('"Rigth"')) do
    local _, column = line_of('"Rigth"')
    if vim.inspect(mark[4].hl_group):find('DiagnosticUnderlineError') and mark[3] == column then
      return mark[4].end_col == column + #'"Rigth"'
    end
  end
end)
until_('no stale number', function()
  return grey('"Right" csp') == '' and grey('toplevel') == ''
end)
go('"Rigth"')
choose('Change to')
vim.lsp.buf.code_action()
until_('the fix', function()
  return vim.fn.search('Rigth', 'n') == 0
end)
shows('"Right";', 'MTTF 1.5')

local hover = until_('a hover with a number', function()
  go('"Right" csp')
  vim.lsp.buf.hover()
  local window = until_('a hover', function()
    return vim.b.lsp_floating_preview and vim.api.nvim_win_is_valid(vim.b.lsp_floating_preview) and vim.b.lsp_floating_preview
  end)
  local text = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true), '\n')
  vim.api.nvim_win_close(window, true)
  return text:find('MTTF: **', 1, true) and text
end)
assert(hover:find('MTTF: **1.5**', 1, true) and hover:find('Uses B, then Shared', 1, true), hover)

click('Synthesize recovery automaton')
shows('toplevel', 'MTTF 1.5 → 2 (+33%) with the optimal recovery')
shows('"Kühler 🔥" csp', 'Own')

local tree = vim.api.nvim_get_current_win()
click('Show')
until_('the page', function()
  return vim.wo.previewwindow
end)
line_of('claim(')
vim.cmd.normal('q')
assert(vim.api.nvim_get_current_win() == tree)

click('Insert automaton')
shows('"System" or', 'MTTF 2, was 1.5')

-- The automaton is text, and the analysis obeys an edit of it: now nobody gets the shared spare, so B ends it.
vim.cmd([[%substitute/ do claim(Right, Shared)//]])
shows('"System" or', 'MTTF 1,')
assert(#vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) == 0)

-- A file in another project gets the same server.
vim.cmd.split(vim.fn.fnameescape(other))
shows('Pump lambda', 'MTTF 4')
assert(#vim.lsp.get_clients() == 1, 'the server started twice')
io.write('done\n')
