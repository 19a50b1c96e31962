" Indents as `tiger fmt` does, by looking at how the line before ends and how this one starts.
if exists('b:did_indent')
  finish
endif
let b:did_indent = 1
" Return indents the finished line again, since what began as `in` may have become `index`.
setlocal indentexpr=TigerIndent(v:lnum) indentkeys=o,O,0),0},0],0=in,0=end,0=else,*<Return>,!^F
let b:undo_indent = 'setlocal indentexpr< indentkeys<'

let s:skip = 'synIDattr(synID(line("."), col("."), 0), "name") =~? "string\\|comment"'
let s:declaration = '^\s*\<\%(var\|function\|type\|class\|method\|primitive\|import\)\>'

" The line, without its strings and comments.
function! s:Code(number) abort
  let text = substitute(getline(a:number), '"\%([^"\\]\|\\.\)*"', '""', 'g')
  return substitute(text, '/\*.\{-}\%(\*/\|$\)\|//.*', '', 'g')
endfunction

" The line of the innermost `let` or bracket that is open where this line starts, or 0.
function! s:Opener(number) abort
  call cursor(a:number, 1)
  return searchpair('\<let\>\|[({[]', '', '\<end\>\|[)}\]]', 'bW', s:skip)
endfunction

" Whether a comment or a string is still open where this line starts.
function! s:IsInText(number) abort
  let open = a:number > 1 ? synstack(a:number - 1, col([a:number - 1, '$'])) : []
  return !empty(open) && synIDattr(open[0], 'name') =~# '^tiger\%(Comment\|String\)$'
endfunction

" The line of the `if` that an `else` belongs to: the nearest inside the same brackets that has none.
function! s:If(number, opener, before) abort
  let elses = 1
  for line in range(a:before, max([a:opener, 1]), -1)
    if s:Opener(line) == a:opener || line == a:opener
      let code = s:Code(line)
      let elses += len(split(code . ' ', '\<else\>', 1)) - len(split(code . ' ', '\<if\>', 1))
      if elses <= 0 || elses == 1 && code =~# '^\s*else\s\+if\>'
        return line
      endif
    endif
  endfor
  return a:before
endfunction

function! TigerIndent(number) abort
  let before = prevnonblank(a:number - 1)
  while before && (s:Code(before) !~# '\S' || s:IsInText(before))
    let before = prevnonblank(before - 1)
  endwhile
  if s:IsInText(a:number)
    return -1
  elseif !before
    return 0
  endif
  let [this, last] = [s:Code(a:number), s:Code(before)]
  let opener = s:Opener(a:number)
  let outer = opener ? indent(opener) : -shiftwidth()
  if this =~# '^\s*\%(\<\%(in\|end\)\>\|[)}\]]\)'
    return max([outer, 0])
  elseif this =~# '^\s*\<else\>'
    return indent(s:If(a:number, opener, before))
  elseif this =~# s:declaration || last =~# '\%([;,({[]\|\<let\|\<in\)\s*$'
    return outer + shiftwidth()
  elseif last =~# '\%(\<then\|\<else\|\<do\|\<of\|=\)\s*$'
    return indent(before) + shiftwidth()
  endif
  " A long sum goes on in lines that start with an operator.
  let operator = '^\s*[-+*/&|<>=]'
  if this =~# operator
    return indent(before) + (last =~# operator ? 0 : shiftwidth())
  endif
  return outer + shiftwidth()
endfunction
