setlocal commentstring=/*\ %s\ */ shiftwidth=2 expandtab

" With no language server, :make fills the quickfix list, and gq formats a whole file.
setlocal makeprg=tiger\ check\ %:S
setlocal errorformat=%f:%l:%c:\ %t%*[a-z]:\ %m,%-G%.%#
setlocal formatprg=tiger\ fmt\ -
