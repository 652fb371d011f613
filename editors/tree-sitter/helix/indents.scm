(body) @indent
"}" @outdent

; A statement goes on two levels deeper, as the formatter writes it, until its `;`.
[(definition) (transition) (toplevel) (param) (require) (fail) (repair) (report) (expect)] @indent.always @extend
[(definition) (transition) (toplevel) (param) (require) (fail) (repair) (report) (expect)] @indent.always
";" @extend.prevent-once
