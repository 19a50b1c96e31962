syntax keyword tigerKeyword array break class do else end extends for function if import in let
syntax keyword tigerKeyword method new nil of primitive then to type var while
syntax keyword tigerType int string
syntax match tigerNumber /\<\d\+\>/
syntax region tigerString start=/"/ skip=/\\\(\_s\+\\\|\^.\|.\)/ end=/"/
syntax region tigerComment start=+/\*+ end=+\*/+ contains=tigerComment
syntax match tigerLineComment +//.*+

" Comments nest and strings span lines, so only the start of the file is a safe place to begin.
syntax sync fromstart

highlight default link tigerKeyword Keyword
highlight default link tigerType Type
highlight default link tigerNumber Number
highlight default link tigerString String
highlight default link tigerComment Comment
highlight default link tigerLineComment Comment
let b:current_syntax = "tiger"
