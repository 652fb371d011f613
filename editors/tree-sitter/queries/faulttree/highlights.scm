; For Neovim, Helix and Zed. No node is captured by two patterns, because the editors disagree on which wins.

(comment) @comment
(string) @string
(kind) @type
(key) @attribute
[(function) (metric)] @function
(cell) @variable.parameter
(boolean) @constant.builtin

; This is Helix's name. Neovim and Zed fall back to `constant`.
[(number) (level)] @constant.numeric
((parameter) @constant.numeric
  (#match? @constant.numeric "^(s|min|h|d|w|mo|y)$"))
((parameter) @variable.parameter
  (#not-match? @variable.parameter "^(s|min|h|d|w|mo|y)$"))

(definition name: (name) @function)
(template name: (name) @constructor)
(recovery name: (name) @constructor)
(scenario name: (name) @constructor)
(initial name: (name) @label)
(transition source: (name) @label)
(transition target: (name) @label)

[
  "toplevel" "unit" "mission" "param" "require" "import" "template"
  "recovery" "for" "initial" "on" "after" "do" "repaired" "claim" "free"
  "scenario" "fail" "repair" "wait" "report" "expect" "failed" "ok" "uses"
] @keyword

["=" "~" "->" "@" "<" "<=" ">" ">=" "+" "-" "*" "/" "^" "&" "|" "!"] @operator
["(" ")" "{" "}"] @punctuation.bracket
["," ";"] @punctuation.delimiter
