-- `vim.g.faultlens_enable = false` leaves it to you to start the server.
if vim.fn.has('nvim-0.11') == 1 and vim.g.faultlens_enable ~= false then
  vim.lsp.enable('faultlens')
end
