-- Opens the SAMPLE of test_tree_sitter.py with the grammar. The arguments are the folders of the parser and the queries.
vim.opt.runtimepath:prepend({ arg[1], arg[2] })
vim.cmd.edit('sample.dft')
vim.bo.filetype = 'faulttree'
vim.treesitter.start()
vim.treesitter.get_parser():parse()
vim.wo.foldexpr = 'v:lua.vim.treesitter.foldexpr()'
vim.wo.foldmethod = 'expr'

local function same(found, wanted)
  assert(vim.deep_equal(found, wanted), vim.inspect(found))
end

-- The last capture gives the colour.
local function colour(line, word)
  local captures = vim.treesitter.get_captures_at_pos(0, line - 1, vim.fn.getline(line):find(word, 1, true) - 1)
  return captures[#captures].capture
end

same({ colour(2, 'unit'), colour(5, 'unit'), colour(5, 'or') }, { 'keyword', 'function', 'type' })
same({ colour(4, 'y'), colour(11, 'p') }, { 'constant.numeric', 'variable.parameter' })
same(vim.tbl_map(vim.fn.foldclosedend, { 4, 5, 7, 8, 13 }), { -1, 6, -1, 12, -1 })
assert(vim.treesitter.query.get('faulttree', 'indents'))
io.stdout:write('done\n')
