(body "}" @end) @indent
[(definition) (transition) (toplevel) (param) (require) (fail) (repair) (report) (expect)] @indent
