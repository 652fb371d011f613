-- A newcomer's first hour in Neovim, in the folder that test_neovim.py fills.
edit('one projekt ä/race.dft')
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
act('"Rigth"', 'Change to')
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
shows('toplevel', 'reorder 1 list: MTTF +33%')
shows('"Kühler 🔥" csp', 'Own')

click('Show')
local found = page()
has(found, 'with the optimal recovery')
has(found, 'claim(')
has(found, 'Only the use of spares is varied')

click('Insert automaton')
shows('"System" or', 'MTTF 2, was 1.5')

-- A stale automaton stays so through a rename and a comment, and its errors offer to replace it.
replace('"B" lambda=1', '"B" lambda=2')
shows('recovery Recovery', 'Stale')
go('"Shared" lambda')
vim.lsp.buf.rename('Common')
until_('the new name', function()
  return not text():find('"Shared"')
end)
replace('initial start;', 'initial start; // reviewed')
local params = { textDocument = vim.lsp.util.make_text_document_params() }
has(vim.inspect(vim.lsp.buf_request_sync(0, 'textDocument/codeLens', params, 90000)), 'Stale') -- for this very text
until_('the warning', function()
  return warned('stale-recovery')
end)
replace('"A" "Common" "Own";', '"A" "Common" "Own" "Last"; "Last" lambda=1 dorm=0;')
replace('"B" "Common";', '"C" "Common";')
replace('"B" lambda=2', '"C" lambda=1')
until_('an error in the automaton', function()
  return warned('undefined-name')
end)
act(' on B', 'Synthesize again')
until_('the new automaton', function()
  return text():find(' on C ') and not warned('stale-recovery') and not warned('undefined-name')
end)
shows('"System" or', 'MTTF 2')
has(text(), '// reviewed')

-- The automaton is text, and the analysis obeys an edit of it: now nobody gets the shared spare, so C ends it.
vim.cmd([[%substitute/ do claim(Right, Common)//]])
shows('"System" or', 'MTTF 1,')
assert(#vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) == 0)

-- A file in another project gets the same server, and a rename there reaches its importers.
edit('another/parts/data.dft')
until_('the second project', function()
  local client = vim.lsp.get_clients({ bufnr = 0 })[1]
  return client and #client.workspace_folders == 2
end)
assert(#vim.lsp.get_clients() == 1, 'the server started twice')
go('wear')
vim.lsp.buf.rename('ageing')
until_('the renamed importer', function()
  local importer = vim.fn.bufnr('another/plants/north/pump.rft')
  return importer > 0 and text(importer):find('lambda=ageing', 1, true)
end)

-- The first fix of a rate with a time's unit is that rate.
edit('plant.dft')
shows('Plant or', 'MTTF')
replace('lambda=1e-4/h', 'lambda=1e-4h')
until_('the slip', function()
  return warned('wrong-type')
end)
act('1e-4h', '') -- whichever is first
until_('the fix', function()
  return text():find('lambda=1e-4/h', 1, true)
end)

-- A sweep asks for its range, and skips what the model cannot take. Escape ends it without a word.
answer('0.25,0.5,1.5')
shows('param stuck', 'Sweep stuck')
vim.lsp.codelens.run() -- the only lens of its line
found = page()
has(prompted.default, '0.025,0.05,')
has(found, 'Best: stuck = 0.25')
has(found, 'Skipped stuck = 1.5')
answer(true)
act('param stuck', 'Save the plot')
told('Saved plant-sweep.svg beside plant.dft')
answer(nil)
prompted = nil
vim.cmd('Faultlens sweep')
until_('the prompt', function()
  return prompted
end)

-- Each of these is one command. The test then looks for the files in another Neovim.
local model = vim.api.nvim_get_current_win()
answer(true)
vim.cmd('Faultlens report')
until_('the browser', function()
  return vim.endswith(browsed[1] or '', 'plant-report.html')
end)
vim.cmd('Faultlens convert to=openpsa')
told('Saved plant-openpsa.xml')
more('FMECA as CSV')
until_('both files in windows', function()
  return vim.fn.bufwinid('plant-openpsa.xml') > 0 and vim.fn.bufwinid('plant-fmeca.csv') > 0
end)
assert(vim.api.nvim_get_current_win() == model)
vim.cmd.only()
vim.cmd('Faultlens preview picture=tree save=true')
told('Saved plant-tree.svg')
choose(vim.cmd.Faultlens, 'Cut sets')
has(page(), '| 1     | Valve ')

-- The band is the first thing in its hint, and the table of an analysis is a page.
edit('trip.fmt')
shows('Trip block', 'SIL 2 band: PFDavg 0.00871 (peak 0.0174)')
click('Analyze')
assert(page():find('SIL band +| 2 '))

-- A long command is cancelled without a complaint.
edit('compressor.fmt')
local client, ended = nil, false
until_('the server', function()
  client = vim.lsp.get_clients({ bufnr = 0 })[1]
  return client
end)
local command = { command = 'faultlens.analyze', arguments = { { uri = vim.uri_from_bufnr(0), show = true } } }
client:exec_cmd(command, nil, function(err, result)
  ended = err or result
end)
until_('the end of the command', function()
  vim.cmd.FaultlensCancel()
  return ended
end)
assert(ended.error == 'cancelled', vim.inspect(ended))
vim.cmd.bwipeout()
