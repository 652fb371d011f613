-- The numbers of both top events follow a table, which is reached from its cell and saved.
vim.fn.writefile({ 'Parts', 'Part;Rate', 'Motor;0,5', 'Main seal;0,25' }, 'parts.csv')
vim.fn.writefile({
  'import "parts.csv";',
  'toplevel Seal Motor;',
  'Seal lambda=main_seal.rate;',
  'Motor lambda=motor.rate;',
}, 'table.dft')
edit('table.dft')
shows('Seal lambda', 'MTTF 4')
shows('Motor lambda', 'MTTF 2')

go('main_seal.rate')
vim.lsp.buf.definition()
until_('the row of the table', function()
  return vim.api.nvim_get_current_line() == 'Main seal;0,25'
end)
replace('0,25', '0,125')
vim.cmd('silent write')
edit('table.dft')
shows('Seal lambda', 'MTTF 8')

vim.fn.writefile({ 'Part;Rate', 'Motor;#REF!', 'Main seal;1' }, 'parts.csv')
until_('the spoilt cell', function()
  return warned('bad-import') and grey('Seal lambda') == ''
end)
