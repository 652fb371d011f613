-- The tutorial's path: from a tree to a simple strategy, a scenario that tests it, and C.
edit('satellite.dft')
click('Synthesize for reliability')
shows('toplevel', 'Insert automaton (optimal, 3 states')
click('reorder 2 lists')
until_('the new order', function()
  return text():find('Obc Hot Cold;', 1, true) and text():find('Dpu Hot Cold;', 1, true)
end)

vim.api.nvim_buf_set_lines(0, -1, -1, true, { 'scenario TwoBoards {', '  fail Dp;', '  expect Imaging uses Cold;', '}' })
local line, column = line_of('Dp;')
local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = line, character = column + 2 } }
local _, reply = next(assert(vim.lsp.buf_request_sync(0, 'textDocument/completion', place, 90000)))
assert(vim.iter(reply.result.items or reply.result):any(function(item) return item.label == 'Dpu' end))
replace('Dp;', 'Dpu;')
shows('fail Dpu', 'Imaging claims Hot')
shows('expect Imaging', '✗ Imaging uses Hot')
replace('uses Cold', 'uses Hot')
shows('expect Imaging', '✓')

click('Analyze from here', 'scenario TwoBoards')
has(page(), 'Given: fail Dpu.')
click('Play', 'scenario TwoBoards')
has(table.concat(vim.fn.readfile((until_('the preview', function() return browsed[1] end):gsub('^file://', ''))), '\n'), 'in use')

answer(true)
more('Export as C')
told('Saved satellite-recovery.c and satellite-recovery.h')
if vim.fn.executable('cc') == 1 then
  local strict = { 'cc', '-std=c99', '-Wall', '-Wextra', '-pedantic', '-Werror', '-c', 'satellite-recovery.c' }
  local compiled = vim.system(strict):wait()
  assert(compiled.code == 0, compiled.stderr)
end
