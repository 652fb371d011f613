; For Neovim, where the plugin nvim-treesitter reads it.

[(body) (definition) (transition) (toplevel) (param) (require) (fail) (repair) (report) (expect)] @indent.begin
"}" @indent.branch
["}" ";"] @indent.end
(comment) @indent.auto
