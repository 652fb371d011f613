-- The next day: what was made is still there, and the conversion is a model in its own right.
edit('plant-report.html')
has(text(), 'Fault tree report')
edit('plant-fmeca.csv')
has(text(), '"Valve"')

for _, other in ipairs({ 'pom.xml', 'graph.json' }) do
  edit(other)
  vim.wait(0)
  assert(#vim.lsp.get_clients({ _uninitialized = true }) == 0, 'a server started for ' .. other)
end

-- 0.9 of the pump's mean life of 10,000 hours.
edit('plant-openpsa.xml')
assert(vim.bo.filetype == 'xml')
shows('<define-gate name="Plant"', 'MTTF 1.03 y')
click('Importance', '<opsa-mef')
has(page(), '| Pump ')
answer('imported')
more('Open as a fault tree', '<opsa-mef')
until_('the tree', function()
  return vim.bo.filetype == 'faulttree'
end)
shows('"Plant" or', 'MTTF 1.03 y')

edit('pumps.json')
shows('"name": "Pumps"', 'MTTF 3')
replace('["1", "2"]', '["1", "9"]')
until_('the unknown id', function()
  return warned('undefined-name')
end)
