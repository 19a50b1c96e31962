autocmd BufRead,BufNewFile *.tig,*.tih,*.tiger set filetype=tiger
