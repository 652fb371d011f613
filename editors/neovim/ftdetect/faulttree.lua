vim.filetype.add({ extension = { dft = 'faulttree', rft = 'faulttree', fmt = 'faulttree' } })
