-- The text that is not saved yet is compared with the last commit.
local function git(...)
  local command = { 'git', '-C', 'team', '-c', 'user.name=A', '-c', 'user.email=a@example.org', ... }
  local run = vim.system(command, { env = { GIT_CONFIG_GLOBAL = '/dev/null' } }):wait()
  assert(run.code == 0, run.stderr)
end
vim.fn.mkdir('team')
vim.fn.writefile({ 'toplevel Dry;', 'Dry and Main Standby;', 'Main prob=0.1;', 'Standby prob=0.2;' }, 'team/dry.dft')
git('init')
git('add', 'dry.dft')
git('commit', '-m', 'Add the pumps')
edit('team/dry.dft')
shows('Dry and', '0.02')
replace('Dry and', 'Dry or')
shows('Dry or', '0.28')
more('Changes since the last commit')
local found = page()
has(found, 'New single points of failure')
assert(found:find('0%.02 .* 0%.28 '), found)
assert(vim.bo.modified)

-- The sequences of an Open-PSA event tree have numbers, are ranked, and are drawn.
edit('leak.xml')
shows('define-sequence name="Flood"', '0.3 given the initiator')
choose(vim.cmd.Faultlens, 'Rank sequences')
found = page()
assert(found:find('Held +| 0%.6 .*Flood +| 0%.3 .*Drained +| 0%.1 '), found)
vim.cmd('Faultlens preview')
local drawn = table.concat(vim.fn.readfile(until_('the browser', function() return browsed[1] end)))
has(drawn, 'Event tree Response')
has(drawn, '>Drainage<')

-- With repair, importance is about the downtime, as the hints are.
vim.fn.writefile({ 'toplevel T;', 'T or A B;', 'A lambda=1 repair=1;', 'B lambda=1 repair=9;' }, 'repaired.rft')
edit('repaired.rft')
shows('T or', '45%')
vim.cmd('Faultlens importance')
has(page(), 'long-run unavailability')
