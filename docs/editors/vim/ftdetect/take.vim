autocmd BufNewFile,BufRead *.take setfiletype take
