-- The steps of a scenario show what they caused, and follow an edit.
edit('tested.dft')
shows('fail Main', 'Cooling claims Standby')
shows('expect Cooling uses', '✓')
shows('fail Standby', 'Cooling failed')

replace('uses Standby', 'uses Main')
shows('expect Cooling uses', '✗ Cooling uses Standby')
until_('the missed expectation', function()
  return warned('missed-expectation')
end)
assert(grey('fail Standby') == '', 'a step after the miss still has its hint')

replace('uses Main', 'ok')
shows('expect Cooling ok', '✓')
until_('the error to go', function()
  return not warned('missed-expectation')
end)
