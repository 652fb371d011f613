" Colours by place, not by word, because keywords are not reserved. The server's semantic tokens refine this.
if exists('b:current_syntax')
  finish
endif

syntax case ignore
syntax sync minlines=200

syntax match faulttreeOperator /->\|[<>]=\?\|[=~@&|!]/
syntax match faulttreeWord /\%(\k\|->\@!\)\+/
syntax match faulttreeNumber /\k\@1<!\%(\d\+\.\?\d*\|\.\d\+\)\%(e[+-]\?\d\+\)\?\%(min\|mo\|fit\|[shdwy]\)\?\>/
syntax match faulttreeAttribute /\<\h\w*\ze\s*[=~]/
syntax match faulttreeCall /\<\h[[:alnum:]_-]*\ze(/
syntax match faulttreeQuoted /"\%([^"\\]\|\\.\)*"/

" The first word of a statement is a keyword or a name, and the word after a name is its kind.
let s:start = '\%(^\s*\|[;{}]\s*\)\@40<='
execute 'syntax match faulttreeName /' . s:start . '\%("\%([^"\\]\|\\.\)*"\|\%(\k\|->\@!\)\+\)/'
      \ 'nextgroup=faulttreeKind,faulttreeStep skipwhite'
execute 'syntax match faulttreeKeyword /' . s:start . '\%(toplevel\|unit\|mission\|param\|require\|initial\)\>-\@!/'
execute 'syntax match faulttreeKeyword /' . s:start . 'recovery\>-\@!/ nextgroup=faulttreeHead skipwhite'
execute 'syntax match faulttreeKeyword /' . s:start . '\%(import\ze\s*["'']\|template\ze\s[^;]*[({]\)/'
execute 'syntax match faulttreeKeyword /' . s:start . 'scenario\ze\s[^;]*{/ nextgroup=faulttreeScenario'
syntax match faulttreeKind /\k[[:keyword:].+-]*\%(<=\?\)\?\ze\%(\s\+[^=~ \t]\|\s*$\|[";]\)/ contained
syntax region faulttreeStep matchgroup=faulttreeOperator start=/->/ matchgroup=NONE end=/;\|$/ contained
      \ contains=faulttreeClause,faulttreeCall,faulttreeNumber,faulttreeQuoted,faulttreeComment
syntax match faulttreeHead /[^{;]\+/ contained contains=faulttreeClause,faulttreeQuoted,faulttreeComment
syntax keyword faulttreeClause on do after for contained
syntax region faulttreeScenario start=/\s/ end=/}/ contained
      \ contains=faulttreeVerb,faulttreeExpected,faulttreeNumber,faulttreeOperator,faulttreeQuoted,faulttreeComment
execute 'syntax match faulttreeVerb /' . s:start . '\%(fail\|repair\|wait\|report\|expect\)\>[-.]\@!/ contained'
syntax match faulttreeExpected /\%(\%(\<expect\|\<uses\|,\)\s\+\)\@40<!\s\@1<=\%(failed\|ok\|uses\)\>[-.]\@!/ contained

syntax match faulttreeComment +//.*$+ contains=@Spell
syntax region faulttreeComment start=+/\*+ end=+\*/+ contains=@Spell

highlight default link faulttreeAttribute Identifier
highlight default link faulttreeCall Function
highlight default link faulttreeClause Keyword
highlight default link faulttreeComment Comment
highlight default link faulttreeExpected Keyword
highlight default link faulttreeKeyword Keyword
highlight default link faulttreeKind Type
highlight default link faulttreeNumber Number
highlight default link faulttreeOperator Operator
highlight default link faulttreeVerb Keyword

let b:current_syntax = 'faulttree'
