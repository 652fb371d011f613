-- The features that the day's work does not reach, in the folder that test_neovim.py fills.
local function becomes(piece)
  until_('the text ' .. piece, function()
    return text():find(piece, 1, true)
  end)
end

-- Quick fixes: the first is what was most likely meant.
edit('pumps.dft')
shows('Pumps or', 'MTTF')
for _, case in ipairs({
  { 'lambda=1e-4/h', 'lambda=1e-4/hr', '/hr', 'unknown-unit', 'Pump1 lambda=1e-4/h;' },
  { 'lambda=2e-4/h', 'rate=2e-4', 'rate=', 'missing-attribute', 'Pump2 lambda=2e-4;' },
  { 'Pump1 Pump2;', 'Pump1 Pump2 Pump3;', 'Pump3', 'undefined-name', 'Pump3 lambda=2e-4;' },
}) do
  local right, wrong, at, code, fixed = unpack(case)
  replace(right, wrong)
  until_(code, function()
    return warned(code)
  end)
  act(at, '')
  becomes(fixed)
end
shows('Pumps or', 'MTTF 83.3 d') -- 1 / 5e-4 hours

-- Navigation, the outline and formatting.
go('Pump2 Pump3')
vim.lsp.buf.definition()
until_('the definition', function()
  return vim.startswith(vim.api.nvim_get_current_line(), 'Pump2 lambda')
end)
local function listed(request)
  local items
  request({ on_list = function(list) items = list.items end })
  return until_('a list', function() return items end)
end
assert(#listed(function(options) vim.lsp.buf.references(nil, options) end) == 2)
assert(#listed(vim.lsp.buf.document_symbol) == 4)
replace('Pumps or', 'Pumps    or')
vim.lsp.buf.format({ timeout_ms = 90000 })
has(text(), 'Pumps or Pump1')

-- The lenses of an automaton merge its states and export it.
edit('merge.dft')
click('States can be merged', 'recovery Mine')
until_('one state', function()
  return not text():find('second')
end)
answer(true)
more('Export as DOT')
told('Saved merge-recovery.dot')
vim.cmd.only()
edit('merge.dft')
answer(true)
click('Export as C', 'recovery Mine')
told('Saved merge-recovery.c and merge-recovery.h')
vim.cmd.only()

-- Without a choice of spares, synthesis is in the menu. Its verdict is a lens that is only there to be read.
edit('tested.dft')
more('Synthesize recovery automaton')
has(page(), 'the default rule is optimal')
shows('toplevel', 'MTTF 2: the default rule is optimal')
if vim.fn.has('nvim-0.12') == 1 then
  click('MTTF 2: the default') -- which 0.12 lists
end

-- An import that is removed on disk is an error, and takes the numbers away.
edit('another/plants/north/pump.rft')
shows('Pump lambda', 'MTTF 4')
assert(os.remove('another/parts/data.dft'))
until_('the error', function()
  return warned('bad-import') and grey('Pump lambda') == ''
end)

-- Where there is no number, a lens says why. The command explains a number too.
edit('loop.dft')
shows('Top not', 'no MTTF')
click('Why no number?')
has(page(), 'Top, MTTF: no answer after')
edit('plant.dft')
shows('Plant or', 'MTTF')
vim.cmd('Faultlens explain')
has(page(), 'Plant, MTTF: exact after')
