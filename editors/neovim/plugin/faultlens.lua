if vim.fn.has('nvim-0.11') == 0 then
  return
end

vim.api.nvim_create_autocmd('LspProgress', {
  group = vim.api.nvim_create_augroup('faultlens', {}),
  callback = function(event)
    require('faultlens.progress').on_progress(event)
  end,
})
vim.api.nvim_create_user_command('FaultlensCancel', function()
  require('faultlens.progress').cancel()
end, { desc = 'Stop the analysis that is running' })
vim.api.nvim_create_user_command('Faultlens', function(call)
  require('faultlens.commands').run(call.fargs)
end, {
  desc = 'Run a command of the server, such as report, or choose one from a menu',
  nargs = '*',
  complete = function(typed, line)
    return require('faultlens.commands').complete(typed, line)
  end,
})

if vim.g.faultlens_enable ~= false then
  vim.lsp.enable('faultlens')
end
