; For Neovim. Helix has no folds, and Zed folds by indentation.

[(template) (recovery) (scenario) (definition) (transition)] @fold
(comment)+ @fold
