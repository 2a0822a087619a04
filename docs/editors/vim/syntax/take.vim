" Vim syntax file for retake's scripts.

if exists('b:current_syntax')
  finish
endif

syntax case ignore
syntax spell notoplevel

" A step is one line. Steps are grouped by what may follow their keyword.
syntax region takeCommandLine matchgroup=takeStep start=/^\s*\%(spawn\|shell\|ssh\|env\|cwd\|isolate\|include\)\>/ end=/$/ keepend contains=takeShellEscape,takeShellString,takeString,takeName
syntax region takePatternLine matchgroup=takeStep start=/^\s*\%(expect\|prompt\|screen\|highlight\|cursor\|answer\|reject\|shape\)\>/ end=/$/ keepend contains=takeString,takeRegex,takeKeys,takeWord,takeNumber
syntax region takeTextLine matchgroup=takeStep start=/^\s*\%(send\|sendline\|paste\|set\)\>/ end=/$/ keepend contains=takeString
syntax region takeKeyLine matchgroup=takeStep start=/^\s*\%(press\|click\|mouse\|signal\)\>/ end=/$/
syntax region takeSettingLine matchgroup=takeStep start=/^\s*\%(retake\|size\|resize\|timeout\|idle\|pace\|sleep\|hide\|no\)\>/ end=/$/ contains=takeWord,takeNumber
syntax region takeNameLine matchgroup=takeStep start=/^\s*\%(on\|secret\|unset\|inherit\|snapshot\|close\|interact\)\>/ end=/$/

syntax match takeComment /^\s*#.*/ contains=@Spell
syntax region takeOutput matchgroup=takeOutputMark start=/^\s*[|~]/ end=/$/ contains=takeName
syntax match takeOutputMark /^\s*\%(\.\.\.\|…\)\s*$/

syntax region takeString start=/"/ end=/"/ contained oneline contains=takeEscape,takeName
syntax region takeShellString start=/'/ end=/'/ contained oneline contains=takeName
syntax region takeShellString start=/\$'/ end=/'/ contained oneline contains=takeEscape,takeName
syntax region takeRegex start=+/+ skip=+\\.+ end=+/+ contained oneline
syntax region takeKeys matchgroup=takeWord start=/\<press\>/ end=/$/ contained
syntax match takeEscape /\\\%(x\x\x\|.\)/ contained
syntax match takeShellEscape /\\./ contained
syntax match takeName /{{\h\w*\%(=\h\w*\)\=}}/ contained
syntax match takeNumber /\<\d[0-9a-z.]*/ contained
syntax keyword takeWord eof exit status signal secret default ci output contained

highlight default link takeStep Statement
highlight default link takeWord Statement
highlight default link takeComment Comment
highlight default link takeOutputMark Special
highlight default link takeString String
highlight default link takeShellString String
highlight default link takeRegex String
highlight default link takeEscape SpecialChar
highlight default link takeShellEscape SpecialChar
highlight default link takeName Identifier
highlight default link takeNumber Number
highlight default link takeKeyLine Constant
highlight default link takeKeys Constant

let b:current_syntax = 'take'
